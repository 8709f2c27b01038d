import { readFileSync, statSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { openInput } from '../../../formats/input.js';
import { journal, unpackAhead } from '../../../formats/journal/format.js';
import { attempt } from '../../../model/errors.js';
import { isHeapThread } from '../../../model/heap-moments.js';
import { merge } from '../../../model/transforms.js';
import { type FileMessage, type ReadAheadData, unpackedMessage } from './protocol.js';

const MOST_FILES_AHEAD = 6;
/** This far ahead, the thread has time to merge a file's chunks as well. So the two threads share the work evenly. */
const MERGES_FROM = 5;
/** After falling behind, the thread skips this far, so that its next file is ready when it is asked for. */
const HEAD_START = 2;
const MAX_FILE_BYTES = 4e6;

const { paths, position, port } = workerData as ReadAheadData;

for (let index = 0; index < paths.length; ) {
  const reading = Atomics.load(position, 0);
  if (index <= reading) {
    index = reading + HEAD_START;
  } else if (index > reading + MOST_FILES_AHEAD) {
    Atomics.wait(position, 0, reading);
  } else {
    // The main thread reads what fails here, and gives the cause.
    const message = attempt(() => prepare(index, index >= reading + MERGES_FROM));
    if (message) port.postMessage(message, 'memory' in message ? [message.memory] : []);
    index++;
  }
}

function prepare(index: number, merges: boolean): FileMessage | undefined {
  const path = paths[index];
  if (!path.endsWith(journal.endings[0])) return undefined;
  // A pipe can be read only once.
  const stats = statSync(path);
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;

  const bytes = readFileSync(path);
  const payloads = unpackAhead(bytes);
  const parts =
    merges && payloads.size > 0 ? [journal.read?.({ ...openInput(bytes, path), payloads }) ?? []].flat() : [];
  // Merging a heap twice would order its rows in another way, and the output must not depend on who was quicker.
  if (parts.length === 0 || parts.some(({ threads }) => threads.some(isHeapThread)))
    return unpackedMessage(index, bytes, payloads);
  return { index, recording: merge(parts) };
}
