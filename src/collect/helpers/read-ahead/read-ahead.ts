import { availableParallelism } from 'node:os';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { journal } from '../../../formats/journal/format.js';
import type { ReadAhead } from '../../../formats/read.js';
import { attempt } from '../../../model/errors.js';
import { startHelperThread } from '../../core/helper-thread.js';
import { OWN_FILES } from '../../core/own-files.js';
import { contentOf, type FileMessage, type ReadAheadData } from './protocol.js';

/** Fewer are read before a thread has started. */
const FEWEST_JOURNALS = 30;

/**
 * Has a thread read and unpack the next journals of a long list, and merge the chunks of some of them. Nothing
 * waits for that thread: a file that it has not sent in time is read as usual.
 */
export function startReadAhead(paths: readonly string[]): ReadAhead | undefined {
  const journals = paths.filter((path) => path.endsWith(journal.endings[0]));
  if (journals.length < FEWEST_JOURNALS || availableParallelism() < 2) return undefined;
  const { port1: inbox, port2: port } = new MessageChannel();
  const position = new Int32Array(new SharedArrayBuffer(4));
  const workerData: ReadAheadData = { paths, position, port };
  const worker = attempt(() =>
    startHelperThread('read-ahead', OWN_FILES.readAhead, {
      workerData,
      transferList: [port],
    }),
  );
  if (!worker) return undefined;
  // Its failure costs only time, so it is worth no warning.
  worker.removeAllListeners('error').on('error', () => {});

  function moveTo(index: number): void {
    Atomics.store(position, 0, index);
    Atomics.notify(position, 0);
  }

  let next: FileMessage | undefined;
  return {
    take(index) {
      moveTo(index);
      while (!next || next.index < index) {
        next = receiveMessageOnPort(inbox)?.message;
        if (!next) return undefined;
      }
      return next.index === index ? contentOf(next) : undefined;
    },
    stop() {
      moveTo(paths.length);
      inbox.close();
    },
  };
}
