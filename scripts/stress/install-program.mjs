import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';

const PROGRAM = fileURLToPath(new URL('program', import.meta.url));

/** Copies the program into `folder`. With `hasSourceMaps`, the project's own workloads are compiled, each with a map. */
export function installProgram(folder, hasSourceMaps) {
  const workloads = join(folder, 'workloads');
  cpSync(PROGRAM, folder, { recursive: true });
  cpSync(workloads, join(folder, 'node_modules/workloads'), { recursive: true });
  if (!hasSourceMaps) return;
  for (const name of readdirSync(workloads)) {
    const path = join(workloads, name);
    const options = { sourcemap: 'inline', sourcefile: `original/${name}`, minifyWhitespace: true };
    writeFileSync(path, transformSync(readFileSync(path, 'utf8'), options).code);
  }
}
