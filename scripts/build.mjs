import { chmodSync, copyFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { root, tsc } from './tools.mjs';

process.chdir(root);
rmSync('dist', { recursive: true, force: true });

// CommonJS, one file for each source file: a preload must load synchronously, and only what it needs.
tsc('--noCheck');
chmodSync('dist/cli/main.js', 0o755);
copyFileSync('src/collect/from-outside/python/sitecustomize.py', 'dist/collect/from-outside/python/sitecustomize.py');

// The section timers are one file with no imports, for browsers and other runtimes.
const sections = { entryPoints: ['src/sections/index.ts'], bundle: true, target: 'es2022' };
await build({ ...sections, format: 'esm', outfile: 'dist/sections/index.mjs' });
await build({ ...sections, format: 'cjs', outfile: 'dist/sections/index.js' });
copyFileSync('dist/sections/index.d.ts', 'dist/sections/index.d.mts');

await build({
  entryPoints: { viewer: 'src/viewer/main.tsx' },
  outdir: 'dist/viewer',
  bundle: true,
  minify: true,
  target: 'es2022',
});
