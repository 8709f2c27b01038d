import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { expect, test } from 'vitest';
import { installedBeside, MANIFEST } from './support/package.js';
import { node, ROOT } from './support/programs.js';

const USE = `const stats: calltime.Stats = new calltime.Profile().run('1 + 1').createStats();
const timers: sections.Profiler = new sections.SimpleProfiler();
console.log(Object.keys(calltime).filter((name) => !/^(default|__esModule|module.exports)$/.test(name)).sort().join());
console.log(timers.measure('step', () => stats.sortStats(calltime.SortKey.TIME) === stats));
// @ts-expect-error: the types are real ones
timers.measure('step', () => 1).length;`;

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
