// Makes a fresh clone runnable: installs the dependencies if they are missing, then builds.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './tools.mjs';

if (!existsSync(join(root, 'node_modules/typescript'))) {
  npm(['ci', '--ignore-scripts', '--include=dev']);
}
await import('./build.mjs');
