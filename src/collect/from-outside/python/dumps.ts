import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { readRecording } from '../../../formats/read.js';
import type { Process, Recording, Thread } from '../../../model/recording.js';
import { transform } from '../../../model/transforms.js';
import { emptyRecording } from '../../core/empty-recording.js';
import { OWN_FILES } from '../../core/own-files.js';

/** What sitecustomize.py writes beside each dump. */
type Description = Omit<Process, 'id'> & Pick<Thread, 'startMs' | 'endMs'>;

const SUBFOLDER = 'python';

/** The variables that make each Python process dump its profile under the journals' `directory`. */
export function preparePython(directory: string, pythonPath: string | undefined): NodeJS.ProcessEnv {
  const folder = join(directory, SUBFOLDER);
  mkdirSync(folder);
  return {
    CALLTIME_PYTHON_DIR: folder,
    PYTHONPATH: pythonPath ? OWN_FILES.python + delimiter + pythonPath : OWN_FILES.python,
  };
}

export function readPythonDumps(directory: string): Recording[] {
  const folder = join(directory, SUBFOLDER);
  if (!existsSync(folder)) return [];
  const ids = readdirSync(folder).flatMap((name) => /^(.*)\.json$/.exec(name)?.[1] ?? []);
  return ids.map((id) => {
    const thread = threadOf(id, JSON.parse(readFileSync(join(folder, `${id}.json`), 'utf8')));
    const dump = join(folder, `${id}.pstats`);
    if (existsSync(dump)) return transform(readRecording(readFileSync(dump), dump), { thread: () => thread });
    return emptyRecording(
      thread,
      `Python process ${thread.process.pid} left no profile: it was killed, replaced, or still runs`,
    );
  });
}

function threadOf(id: string, { startMs, endMs, ...process }: Description): Thread {
  const measurement = { method: 'table', clock: 'wall' } as const;
  return { id, process: { id, ...process }, threadId: 0, name: 'main', startMs, endMs, measurement };
}
