import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readPythonDumps } from '../../collect/from-outside/python/dumps.js';
import { unansweredCalls } from '../../collect/in-process/agent/last-call.js';
import { UNNAMED_ENDING } from '../../collect/in-process/agent/parts.js';
import type * as Unnamed from '../../collect/in-process/agent/unnamed.js';
import { readPaths } from '../../formats/read.js';
import { RecordingBuilder } from '../../model/builder.js';
import { copyInto } from '../../model/copy.js';
import { attempt } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { merge, withNotes } from '../../model/transforms.js';
import { followJournals } from '../follow.js';

/**
 * All that the processes of a launched program have left in their folder once it has `ended`. The journals are merged
 * while it runs, so that its report follows at once.
 */
export async function gatherJournals(directory: string, ended: Promise<unknown>): Promise<Recording> {
  let builder: RecordingBuilder | undefined;
  const following = followJournals([directory], 'start', (slice) => {
    builder ??= new RecordingBuilder(slice.unit);
    copyInto(builder, slice);
  });
  await Promise.allSettled([ended]);
  // Reading afresh gives the notes on what is damaged.
  const journals = following.stop() ? builder?.build() : readPaths([directory]);
  const names = attempt(() => readdirSync(directory)) ?? [];
  const recording = merge([
    ...(journals ? [journals] : []),
    ...names
      .filter((name) => name.endsWith(UNNAMED_ENDING))
      .map((name) =>
        (require('../../collect/in-process/agent/unnamed.js') as typeof Unnamed).readUnnamed(join(directory, name)),
      ),
    ...readPythonDumps(directory),
  ]);
  return withNotes(recording, unansweredCalls(names));
}
