import { createHash } from 'node:crypto';
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { bundleEntries, bundleVendors, sourceFiles } from './bundle.mjs';
import { licensesOf } from './licenses.mjs';
import { root, tsc } from './tools.mjs';

process.chdir(root);
for (const folder of ['dist', 'lib']) rmSync(folder, { recursive: true, force: true });

// The types go to dist. The code goes to lib, one file for each module, where scripts and tests can call any of them.
tsc('--noCheck');
const inputs = [...(await bundleEntries()), ...(await bundleVendors())];

const hash = createHash('sha1');
for (const file of [...sourceFiles(), 'package-lock.json']) hash.update(readFileSync(file));
const buildId = hash.digest('hex');
for (const folder of ['dist', 'lib']) writeFileSync(`${folder}/build-id.txt`, buildId);

chmodSync('dist/cli/main.js', 0o755);
copyFileSync('src/collect/from-outside/python/sitecustomize.py', 'dist/collect/from-outside/python/sitecustomize.py');

// The section timers are one file with no imports, for browsers and other runtimes.
const sections = { entryPoints: ['src/sections/index.ts'], bundle: true, target: 'es2022' };
await build({ ...sections, format: 'esm', outfile: 'dist/sections/index.mjs' });
await build({ ...sections, format: 'cjs', outfile: 'dist/sections/index.js' });
copyFileSync('dist/sections/index.d.ts', 'dist/sections/index.d.mts');

const viewer = await build({
  metafile: true,
  entryPoints: { viewer: 'src/viewer/main.tsx' },
  outdir: 'dist/viewer',
  bundle: true,
  minify: true,
  target: 'es2022',
});

writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licensesOf([...inputs, ...Object.keys(viewer.metafile.inputs)]));
