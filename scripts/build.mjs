import { chmodSync, copyFileSync, existsSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { root, tsc } from './tools.mjs';

process.chdir(root);
rmSync('dist', { recursive: true, force: true });

// CommonJS, one file for each source file: a preload must load synchronously, and only what it needs.
tsc('--noCheck');
chmodSync('dist/cli/main.js', 0o755);
copyFileSync('src/collect/python/sitecustomize.py', 'dist/collect/python/sitecustomize.py');

if (existsSync('src/sections/index.ts')) {
  // One file with no imports, for browsers and other runtimes.
  await build({
    entryPoints: ['src/sections/index.ts'],
    outfile: 'dist/sections/index.mjs',
    bundle: true,
    format: 'esm',
    target: 'es2022',
  });
  copyFileSync('dist/sections/index.d.ts', 'dist/sections/index.d.mts');
}

if (existsSync('src/viewer/main.tsx')) {
  await build({
    entryPoints: { viewer: 'src/viewer/main.tsx' },
    outdir: 'dist/viewer',
    bundle: true,
    minify: true,
    target: 'es2022',
  });
}
