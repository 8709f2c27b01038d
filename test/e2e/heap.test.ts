import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { attempt } from '../../src/model/errors.js';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import { heapHistory } from '../../src/model/heap-growth.js';
import { calltime, project, REGISTER, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';
import { startAttach, startTarget } from '../support/targets.js';

/** `leak` keeps that many times 800 bytes in a Map, beside a hundred times as much garbage. */
const LEAKY = `
  function load() { return Array.from({ length: 400 }, function row() { return new Array(5000).fill(0) }) }
  const kept = (globalThis.kept = { steady: load(), cache: new Map(), last: null });
  function remember() { kept.cache.set(kept.cache.size, new Array(98).fill(0)) }
  function churn() { for (let round = 0; round < 4; round++) kept.last = new Array(2498).fill(0) }
  function leak(count) { for (let round = 0; round < count; round++) { remember(); churn() } }`;

const near = (bytes: number) => expect.toSatisfy((seen: number) => seen > 0.7 * bytes && seen < 1.4 * bytes);

test('run shows the bytes that are alive, under the function that allocated them', async () => {
  const cwd = project({ 'app.js': `${LEAKY}\nleak(40000)` });
  const { stdout } = await calltime(['run', '--mode', 'heap', '--format', 'json', 'app.js'], { cwd });
  const { unit, functions } = JSON.parse(stdout);
  expect(unit).toBe('bytes');
  expect(functions.slice(0, 2)).toMatchObject([
    { name: 'remember', self: near(32e6) },
    { name: 'row', self: near(16e6) },
  ]);
});

test('the preload saves the heap over time, and diff compares two of its moments', async () => {
  const target = await startTarget(`${LEAKY}\nonLine(() => { leak(15000); process.exit() }); say('ready')`, {
    flags: ['--require', REGISTER],
    env: { CALLTIME_MODE: 'heap', CALLTIME_DIR: 'profiles', CALLTIME_RATE: '1khz' },
  });
  const { cwd } = target;
  const read = () => foldInternalFrames(readPaths([join(cwd, 'profiles')]));
  await until(() => attempt(() => statsByName(read()).row.self > 0.7 * 16e6));
  await calltime(['report', 'profiles', '-o', 'early.calltime'], { cwd });
  target.tell('leak');
  await target.ended;

  const { sites } = heapHistory(read());
  const bytesOf = (name: string) => sites.find(({ func }) => func.name === name).bytes;
  expect([bytesOf('remember')[0], bytesOf('remember').at(-1)]).toEqual([0, near(12e6)]);
  expect(bytesOf('row').at(-1)).toEqual(near(16e6));
  const { stdout } = await calltime(['diff', 'early.calltime', 'profiles'], { cwd });
  expect(stdout).toMatch(/function\n.*\+[\d.]+ MB.*remember/);
});

test('attach sees what is allocated from then on, and stays', async () => {
  const target = await startTarget(`${LEAKY}\nonLine(() => { leak(15000); say('done') }); say('ready')`);
  const attached = await startAttach(target, '--mode', 'heap');
  target.tell('leak');
  await target.says('done');
  const rows = statsByName(foldInternalFrames(await attached.stop()));
  // V8 may have inlined `remember`.
  expect(rows.leak.total).toEqual(near(12e6));
  expect(rows.row).toBeUndefined();
});
