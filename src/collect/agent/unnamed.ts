// Naming sampled functions means parsing their sources, which takes seconds with a cold cache. A test runner does not
// wait that long for a child to end. So under `run`, a process that is leaving hands the rest of that work to the command.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { replaceFile } from '../../formats/files.js';
import type { Recording } from '../../model/recording.js';
import { nowMs, uniqueName } from './identity.js';
import { type Part, recordingOfNote, recordingOfPart } from './parts.js';

/** Enough to finish with a warm cache, which is quicker than for the command to start afresh. */
const GRACE_MS = 100;
const ENDING = '.unnamed';

class OutOfTime extends Error {}

/** As `recordingOfPart`, but soon after `isLeaving` turns true it saves each part as it is, and lists only its thread. */
export function namingUntil(isLeaving: () => boolean, directory: string): (part: Part) => Recording {
  let deadlineMs: number | undefined;
  function beforeSource(): void {
    deadlineMs = isLeaving() ? (deadlineMs ?? nowMs() + GRACE_MS) : undefined;
    if (deadlineMs !== undefined && nowMs() > deadlineMs) throw new OutOfTime();
  }
  return (part) => {
    try {
      return recordingOfPart(part, beforeSource);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      replaceFile(join(directory, `.${process.pid}-${uniqueName()}${ENDING}`), serialize(part), 0o600);
      return recordingOfNote(part.thread);
    }
  };
}

/** The command's side. */
export function readUnnamed(directory: string): Recording[] {
  return readdirSync(directory)
    .filter((name) => name.endsWith(ENDING))
    .map((name) => recordingOfPart(deserialize(readFileSync(join(directory, name)))));
}
