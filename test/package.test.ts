import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { publint } from 'publint';
import { expect, test } from 'vitest';
import { node, project, ROOT } from './support/programs.js';

const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

const USE = `const stats: calltime.Stats = new calltime.Profile().run('1 + 1').createStats();
const timers: sections.Profiler = new sections.SimpleProfiler();
console.log(Object.keys(calltime).filter((name) => !/^(default|__esModule|module.exports)$/.test(name)).sort().join());
console.log(timers.measure('step', () => stats.sortStats(calltime.SortKey.TIME) === stats));
// @ts-expect-error: the types are real ones
timers.measure('step', () => 1).length;`;

/** A project with what `npm pack` makes, and the declared dependencies. */
function installedBeside(files: Record<string, string>) {
  // Packing the checkout itself would run `prepare`, and rebuild dist under the other tests.
  const source = project({ 'package.json': JSON.stringify({ ...MANIFEST, scripts: {} }) });
  cpSync(join(ROOT, 'dist'), join(source, 'dist'), { recursive: true });
  const tarball = execFileSync('npm', ['pack', '--silent'], { cwd: source, encoding: 'utf8' }).trim();

  const cwd = project(files);
  const folder = join(cwd, 'node_modules/calltime');
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['xzf', join(source, tarball), '--strip-components=1'], { cwd: folder });
  for (const name of [...Object.keys(MANIFEST.dependencies), '@types/node']) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
  }
  return { cwd, folder };
}

test('the package passes publint, and its command traces a program into a page', async () => {
  const { cwd, folder } = installedBeside({ 'app.js': '[1, 2, 3].forEach(function visit() {});' });
  expect((await publint({ pkgDir: folder, pack: false, level: 'warning' })).messages).toEqual([]);
  const args = [join(folder, MANIFEST.bin.calltime), 'trace', '-o', 'out.html', '-o', 'out.txt', 'app.js'];
  expect(await node(args, { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, 'out.txt'), 'utf8')).toMatch(/^ +3 .* app\.js:1\(visit\)$/m);
});

test('every entry loads with import and with require, with its types', async () => {
  const { cwd } = installedBeside({
    'a.mts': `import * as calltime from 'calltime'; import * as sections from 'calltime/sections';
      import 'calltime/register'; ${USE}`,
    'b.cts': `import calltime = require('calltime'); import sections = require('calltime/sections');
      require('calltime/register'); ${USE}`,
  });
  const tsc = [
    join(ROOT, 'node_modules/typescript-5/lib/tsc.js'),
    '--strict',
    '--module',
    'node16',
    '--target',
    'es2022',
  ];
  expect(await node([...tsc, 'a.mts', 'b.cts'], { cwd })).toMatchObject({ code: 0, stdout: '' });
  for (const file of ['a.mjs', 'b.cjs']) {
    const { stdout, stderr } = await node([file], { cwd, env: { CALLTIME_MODE: 'manual' } });
    expect(stderr).toBe('');
    expect(stdout).toBe('Profile,ProfilerManager,SortKey,Stats,run,runctx,withLabels\ntrue\n');
  }
});
