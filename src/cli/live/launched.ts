import type { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { requestFlushOfAll } from '../../collect/for-cli/launch.js';
import type { Child, Ending } from '../launch/child.js';
import { notice } from '../notice.js';
import type { OutputOptions } from '../output/options.js';
import { Spool } from './spool.js';
import { startWatching } from './watch.js';

/** Runs a program under the live view, which shows each `slice` event of `slices`. */
export async function runWatched(
  start: (outputFd?: number) => Child,
  target: string,
  directory: string,
  slices: EventEmitter,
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
  slices.on('slice', watcher.add);
  try {
    child = start(watcher.isFullScreen ? spool.fd : undefined);
    return await child.ended;
  } finally {
    slices.off('slice', watcher.add);
    watcher.stop();
    await spool.replay();
  }
}
