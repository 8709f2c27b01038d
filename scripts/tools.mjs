import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command in the project's folder, and ends this script if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** On Windows npm is a batch file, which needs a shell. So the arguments must be plain words. */
export function npm(args, options = {}) {
  if (process.platform === 'win32') run(['npm', ...args].join(' '), [], { ...options, shell: true });
  else run('npm', args, options);
}

/** By path, because the TypeScript 5.9 that tests profile has a `tsc` too. */
export function tsc(...args) {
  run(process.execPath, ['node_modules/typescript/bin/tsc', ...args]);
}
