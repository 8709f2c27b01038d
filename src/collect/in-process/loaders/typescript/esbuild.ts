// esbuild's own API keeps a thread and a child process for as long as the program runs. So its executable is run
// directly, once for each piece of work, and nothing of it stays in the profiled process.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { attempt, CalltimeError, causeOf } from '../../../../model/errors.js';
import { OWN_FILES } from '../../../core/own-files.js';
import type { Position } from '../../../symbols/positions.js';

/** What esbuild found wrong with the program. */
export interface Complaint {
  readonly message: string;
  /** Its column counts bytes. */
  readonly position?: Position;
}

type SpawnSync = typeof import('node:child_process').spawnSync;

const PACKAGE = `@esbuild/${process.platform}-${process.arch}`;
const EXECUTABLE = `${PACKAGE}/${process.platform === 'win32' ? 'esbuild.exe' : 'bin/esbuild'}`;
const OTHER_WAYS = 'or bring a compiler, as in calltime run -m tsx app.ts';

let executable: string | undefined;
let spawnSync: SpawnSync | undefined;

/** Call it before the program starts, which may mock `child_process`. */
export function prepareEsbuild(): SpawnSync {
  spawnSync ??= process.getBuiltinModule('node:child_process').spawnSync;
  return spawnSync;
}

/** Throws, with the remedy, where the package for this system was left out. */
export function findEsbuild(): string {
  executable ??= attempt(() => createRequire(createRequire(OWN_FILES.manifest).resolve('esbuild')).resolve(EXECUTABLE));
  if (executable) return executable;
  throw new CalltimeError(
    `cannot compile TypeScript without ${PACKAGE}; install calltime with its optional dependencies, ${OTHER_WAYS}`,
  );
}

/** The output for `file`. With `text`, that is compiled in place of what the options name. */
export function esbuild(options: readonly string[], file: string, text = ''): string | Complaint {
  const run = prepareEsbuild();
  const common = ['--platform=node', `--target=node${process.versions.node}`, '--log-level=error', '--log-limit=0'];
  const { status, stdout, stderr, error, signal } = run(findEsbuild(), [...common, '--color=false', ...options], {
    input: text,
    cwd: dirname(file),
    env: {},
    encoding: 'utf8',
    maxBuffer: Number.POSITIVE_INFINITY,
    windowsHide: true,
  });
  if (status === 0) return stdout;
  const complaints = [...String(stderr).matchAll(/\[ERROR\] (.*)(?:\n\n {4}.*:(\d+):(\d+):$)?/gm)];
  const [, message, line, column] = complaints.find(([, message]) => isAboutAwait({ message })) ?? complaints[0] ?? [];
  if (message) return { message, position: line ? { line: Number(line) - 1, column: Number(column) } : undefined };
  const cause = error ? causeOf(error) : (signal ?? stderr.trim().split('\n')[0]);
  throw new CalltimeError(`cannot run esbuild on ${file} (${cause}); let the program start processes, ${OTHER_WAYS}`);
}

/** Whether the code is sound, but can only be an ES module. */
export function isAboutAwait({ message }: Complaint): boolean {
  return message.startsWith('Top-level await');
}
