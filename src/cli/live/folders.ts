import { statSync } from 'node:fs';
import { UsageError } from '../../model/errors.js';
import type { OutputOptions } from '../output/options.js';
import { followJournals } from './follow.js';
import { startWatching } from './watch.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Shows what running processes write to these folders from now on, until the user quits. */
export async function watchFolders(folders: readonly string[], options: OutputOptions): Promise<void> {
  const wrong = folders.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (wrong) throw new UsageError(`--live follows a folder, and ${wrong} is none; give the processes' CALLTIME_DIR`);

  await new Promise<void>((resolve) => {
    const watcher = startWatching(options, { target: folders.join(' '), onQuit: quit });
    const stopFollowing = followJournals(folders, watcher.add);
    for (const signal of ENDING_SIGNALS) process.on(signal, quit);

    function quit(): void {
      for (const signal of ENDING_SIGNALS) process.off(signal, quit);
      stopFollowing();
      watcher.stop();
      resolve();
    }
  });
}
