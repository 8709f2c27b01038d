// Counts flushes from outside. A counter's `read` gives `all` that it has seen, and the `fewest` that a thread had
// among those that run from start to end, so that short-lived workers cannot make up for a thread that never flushes.
import { closeSync, fstatSync, mkdirSync, openSync, readdirSync, readSync, watch } from 'node:fs';
import { join } from 'node:path';
import { readWholeChunks } from '../../lib/formats/journal/format.js';

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function bytesFrom(path, offset) {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(fstatSync(descriptor).size - offset);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * The chunks in a folder of journals that pass `isFlush`. Two of each thread's are left out: one lists it, and one is
 * written at its end.
 */
export function journalChunks(folder, isFlush = ({ threads }) => threads.length > 0) {
  const offsets = new Map();
  const chunksByThread = new Map();
  let mainId;
  function readNewChunks(name) {
    const offset = offsets.get(name) ?? 0;
    const { recordings, end } = readWholeChunks(bytesFrom(join(folder, name), offset));
    offsets.set(name, offset + end);
    for (const [{ id, threadId }] of recordings.filter(isFlush).map(({ threads }) => threads)) {
      chunksByThread.set(id, (chunksByThread.get(id) ?? 0) + 1);
      if (threadId === 0) mainId = id;
    }
  }
  const flushesOf = (id) => Math.max((chunksByThread.get(id) ?? 0) - 2, 0);
  return {
    read() {
      try {
        for (const name of readdirSync(folder)) if (name.endsWith('.calltime')) readNewChunks(name);
      } catch (error) {
        // The folder is not there yet, or `run` has removed it after a crash.
        if (error.code !== 'ENOENT') throw error;
      }
      return { all: sum([...chunksByThread.keys()].map(flushesOf)), fewest: flushesOf(mainId) };
    },
  };
}

/** How often a ProfilerManager replaces the file of each tag. It does so at most once for each flush. */
export function fileReplacements(folder, tags) {
  mkdirSync(folder, { recursive: true });
  const counts = new Map(tags.map((tag) => [`${tag}.pstats`, 0]));
  const watcher = watch(folder, (event, name) => {
    if (event === 'rename' && counts.has(name)) counts.set(name, counts.get(name) + 1);
  });
  return {
    read: () => ({ all: sum([...counts.values()]), fewest: Math.min(...counts.values()) }),
    close: () => watcher.close(),
  };
}

/** `Profiler.stop` requests in the log that NODE_DEBUG_NATIVE=INSPECTOR_SERVER writes. */
export function stopRequests(logPath) {
  let [offset, all, toWorkers, toMain] = [0, 0, 0, 0];
  return {
    read() {
      const bytes = bytesFrom(logPath, offset);
      const end = bytes.lastIndexOf('\n') + 1;
      offset += end;
      for (const line of bytes.toString('latin1', 0, end).split('\n')) {
        if (!line.startsWith('[inspector received]')) continue;
        // A request to a worker is logged twice: as a string within the one that relays it, and when it arrives.
        if (line.includes('"method":"Profiler.stop"')) all++;
        else if (line.includes('\\"method\\":\\"Profiler.stop\\"')) toWorkers++;
      }
      // The difference is too low while a request is on its way, or if its worker has ended.
      toMain = Math.max(toMain, all - toWorkers);
      return { all, fewest: toMain };
    },
  };
}
