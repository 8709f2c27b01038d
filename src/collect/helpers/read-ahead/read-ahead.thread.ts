import { readFileSync, statSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { journal, unpackAhead } from '../../../formats/journal/format.js';
import { attempt } from '../../../model/errors.js';
import { type FileMessage, fileMessage, type ReadAheadData } from './protocol.js';

const MOST_FILES_AHEAD = 6;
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
    const message = attempt(() => prepare(index));
    if (message) port.postMessage(message, [message.memory]);
    index++;
  }
}

function prepare(index: number): FileMessage | undefined {
  const path = paths[index];
  if (!path.endsWith(journal.endings[0])) return undefined;
  // A pipe can be read only once.
  const stats = statSync(path);
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;

  const bytes = readFileSync(path);
  return fileMessage(index, bytes, unpackAhead(bytes));
}
