// Naming sampled functions means parsing their sources, which takes seconds with a cold cache. A test runner does not
// wait that long for a child to end. So under `run`, a process that is leaving hands the rest of that work to the command.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { replaceFile } from '../../../formats/files.js';
import type { Recording } from '../../../model/recording.js';
import { listingOf } from '../../core/empty-recording.js';
import { nowMs, uniqueName } from '../../core/identity.js';
import { SymbolResolver } from '../../symbols/resolver.js';
import { type Part, recordingOfPart, UNNAMED_ENDING } from './parts.js';

/** Enough to finish with a warm cache, which is quicker than for the command to start afresh. */
const GRACE_MS = 100;

class OutOfTime extends Error {}

/** As `recordingOfPart`, but soon after `isLeaving` turns true it saves each part as it is, and lists only its thread. */
export function namingUntil(isLeaving: () => boolean, directory: string): (part: Part) => Recording {
  let deadlineMs: number | undefined;
  const resolver = new SymbolResolver(() => {
    deadlineMs = isLeaving() ? (deadlineMs ?? nowMs() + GRACE_MS) : undefined;
    if (deadlineMs !== undefined && nowMs() > deadlineMs) throw new OutOfTime();
  });
  return (part) => {
    try {
      return recordingOfPart(part, resolver);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      replaceFile(join(directory, `.${process.pid}-${uniqueName()}${UNNAMED_ENDING}`), serialize(part), 0o600);
      return listingOf(part.thread);
    }
  };
}

/** The command's side. */
export function readUnnamed(path: string): Recording {
  return recordingOfPart(deserialize(readFileSync(path)));
}
