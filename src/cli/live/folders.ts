import { isFolder } from '../../formats/read.js';
import { UsageError } from '../../model/errors.js';
import { followJournals } from '../follow.js';
import type { OutputOptions } from '../output/options.js';
import { Stop } from './stop.js';
import { startWatching } from './watch.js';

/** Shows what running processes write to these folders from now on, until the user quits. */
export async function watchFolders(folders: readonly string[], options: OutputOptions): Promise<void> {
  const wrong = folders.find((folder) => !isFolder(folder));
  if (wrong) throw new UsageError(`--live follows a folder, and ${wrong} is not one; give the processes' CALLTIME_DIR`);

  const stop = new Stop();
  stop.listen();
  const watcher = startWatching(options, { target: folders.join(' '), onQuit: stop.now });
  const following = followJournals(folders, 'now', watcher.add);
  await stop.wished;
  following.stop();
  watcher.stop();
}
