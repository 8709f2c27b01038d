import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { unansweredCalls } from '../../collect/agent/last-call.js';
import { UNNAMED_ENDING } from '../../collect/agent/parts.js';
import type * as Unnamed from '../../collect/agent/unnamed.js';
import { readPythonDumps } from '../../collect/python/dumps.js';
import { readPaths } from '../../formats/read.js';
import type { Recording } from '../../model/recording.js';
import { merge, withNotes } from '../../model/transforms.js';

export const PYTHON_FOLDER = 'python';

/** All that the processes of a launched program have left in their folder. */
export function readJournals(directory: string): Recording {
  const names = readdirSync(directory);
  const hasJournals = names.some((name) => !name.startsWith('.') && name !== PYTHON_FOLDER);
  const recording = merge([
    ...(hasJournals ? [readPaths([directory])] : []),
    ...names
      .filter((name) => name.endsWith(UNNAMED_ENDING))
      .map((name) => (require('../../collect/agent/unnamed.js') as typeof Unnamed).readUnnamed(join(directory, name))),
    ...(names.includes(PYTHON_FOLDER) ? readPythonDumps(join(directory, PYTHON_FOLDER)) : []),
  ]);
  return withNotes(recording, unansweredCalls(names));
}
