// Naming sampled functions means parsing their sources, which takes seconds with a cold cache. A test runner does not
// wait that long for a child to end. So under `run`, a process that is ending leaves the rest of that work to the
// command.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../../formats/files.js';
import type { Recording, Thread } from '../../model/recording.js';
import { uniqueName } from '../core/identity.js';
import type { Reading } from '../v8/symbolize.js';
import { recordingOfReading } from '../v8/symbolize.js';

export const DEFERRED_ENDING = '.unnamed';

/** The writer's side. Only the journal says whether the thread ran on. */
export function deferReading(directory: string, reading: Reading, { runningAtMs: _, ...thread }: Thread): void {
  const path = join(directory, `.${process.pid}-${uniqueName()}${DEFERRED_ENDING}`);
  replaceFile(path, process.getBuiltinModule('node:v8').serialize({ reading, thread }), 0o600);
}

/** The command's side. */
export function readDeferred(path: string): Recording {
  const { reading, thread }: { reading: Reading; thread: Thread } = process
    .getBuiltinModule('node:v8')
    .deserialize(readFileSync(path));
  return recordingOfReading(reading, thread);
}
