import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DEFERRED_ENDING, readDeferred, readPythonDumps } from '../../collect/for-cli/launch.js';
import { isRunning } from '../../collect/for-cli/settings.js';
import { readPaths } from '../../formats/read.js';
import { RecordingBuilder } from '../../model/builder.js';
import { copyInto } from '../../model/copy.js';
import { attempt } from '../../model/errors.js';
import type { Process, Recording } from '../../model/recording.js';
import { merge } from '../../model/transforms.js';
import { withNotesOnUnsaved } from '../../model/unsaved.js';
import { followJournals } from '../follow.js';

/**
 * All that the processes of a launched program have left in their folder once it has `ended`. The journals are merged
 * while it runs, so that its report follows at once.
 */
export async function gatherJournals(
  directory: string,
  ended: Promise<unknown>,
  onSlice?: (slice: Recording) => void,
): Promise<Recording> {
  let builder: RecordingBuilder | undefined;
  const following = followJournals([directory], 'start', (slice) => {
    builder ??= new RecordingBuilder(slice.unit);
    copyInto(builder, slice);
    onSlice?.(slice);
  });
  await Promise.allSettled([ended]);
  // Reading afresh gives the notes on what is damaged.
  const journals = following.stop() ? builder?.build() : readPaths([directory], { hasEnded });
  const deferred = (attempt(() => readdirSync(directory)) ?? []).filter((name) => name.endsWith(DEFERRED_ENDING));
  return merge([
    ...(journals ? [withNotesOnUnsaved(journals, hasEnded)] : []),
    ...deferred.map((name) => readDeferred(join(directory, name))),
    ...readPythonDumps(directory),
  ]);
}

function hasEnded({ pid }: Process): boolean {
  return pid === undefined || !isRunning(pid);
}
