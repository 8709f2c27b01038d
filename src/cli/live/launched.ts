import { join } from 'node:path';
import { requestFlushOfAll } from '../../collect/for-cli/launch.js';
import { followJournals } from '../follow.js';
import type { Child, Ending } from '../launch/child.js';
import { notice } from '../notice.js';
import type { OutputOptions } from '../output/options.js';
import { Spool } from './spool.js';
import { startWatching } from './watch.js';

/** Runs a program under the live view, which follows the journals in `directory`. */
export async function runWatched(
  start: (outputFd?: number) => Child,
  target: string,
  directory: string,
  options: OutputOptions,
): Promise<Ending> {
  const spool = new Spool(join(directory, '.output'));
  let child: Child | undefined;
  const watcher = startWatching(options, {
    target,
    output: () => spool.lastLines(),
    onQuit() {
      if (process.platform === 'win32') requestFlushOfAll(directory);
      else notice('sent SIGINT, and waiting for the program to end');
      child?.interrupt();
    },
  });
  const following = followJournals([directory], 'start', watcher.add);
  try {
    child = start(watcher.isFullScreen ? spool.fd : undefined);
    return await child.ended;
  } finally {
    following.stop();
    watcher.stop();
    await spool.replay();
  }
}
