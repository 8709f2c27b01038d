// Makes a fresh clone runnable: installs the dependencies if they are missing, then builds.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './tools.mjs';

if (!existsSync(join(root, 'node_modules/typescript'))) {
  run('npm', ['ci', '--ignore-scripts', '--include=dev'], { shell: process.platform === 'win32' });
}
await import('./build.mjs');
