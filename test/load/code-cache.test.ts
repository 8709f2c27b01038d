import { chmodSync, chownSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { node, project, ROOT } from '../support/programs.js';

// Each load needs a process of its own, since V8 remembers what it has compiled.
const LOAD = `
  const { loadBundle } = require(${JSON.stringify(join(ROOT, 'lib/collect/symbols/code-cache.js'))});
  const bundle = loadBundle(require('node:path').resolve('bundle.js'), 'test', require);
  console.log(bundle.exports.answer(), bundle.wasCached ? 'from the cache' : 'compiled');
  bundle.save();`;

/** A bundle that has been loaded once. */
async function warmed() {
  const cwd = project({ 'load.js': LOAD, 'bundle.js': 'exports.answer = () => 1; // the last line' });
  async function load(...flags: string[]) {
    const { stdout, stderr } = await node([...flags, 'load.js'], { cwd, env: { XDG_CACHE_HOME: cwd } });
    return (stdout + stderr).trim();
  }
  expect(await load()).toBe('1 compiled');
  const folder = join(cwd, 'calltime');
  return { cwd, load, folder, entry: join(folder, readdirSync(folder)[0]) };
}

test('an edit of the same length, which V8 would not notice, is compiled anew', async () => {
  const { cwd, load } = await warmed();
  expect(await load()).toBe('1 from the cache');
  writeFileSync(join(cwd, 'bundle.js'), 'exports.answer = () => 2; // the last line');
  expect(await load()).toBe('2 compiled');
});

test("processes with different flags for V8 do not replace each other's entry", async () => {
  const { load } = await warmed();
  expect(await load('--expose-gc')).toBe('1 compiled');
  expect([await load(), await load('--expose-gc')]).toEqual(['1 from the cache', '1 from the cache']);
});

test('damaged bytecode never reaches V8, and is replaced', async () => {
  const { load, entry } = await warmed();
  writeFileSync(entry, readFileSync(entry).fill(0xff, 100, 200));
  expect([await load(), await load()]).toEqual(['1 compiled', '1 from the cache']);
});

test('nothing is run from a folder or a file that another user can write to', async () => {
  const { load, folder, entry } = await warmed();
  chmodSync(entry, 0o666);
  expect(await load()).toBe('1 compiled');
  chmodSync(folder, 0o777);
  expect(await load()).toBe('1 compiled');
});

test.runIf(process.geteuid?.() === 0)("root runs nothing from another user's file", async () => {
  const { load, entry } = await warmed();
  chownSync(entry, 65534, 65534);
  expect(await load()).toBe('1 compiled');
});
