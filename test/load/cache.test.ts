import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { warnOnce } from '../../src/collect/core/warn.js';
import { Cache, sha1 } from '../../src/collect/symbols/cache.js';
import { project } from '../support/programs.js';

vi.mock('../../src/collect/core/warn.js');

const KEY = sha1('key');
const parts = (...texts: string[]) => texts.map((text) => Buffer.from(text));

function open(env = {}) {
  const home = project();
  const reopen = () => new Cache({ XDG_CACHE_HOME: home, ...env });
  return { cache: reopen(), reopen, folder: join(home, 'calltime') };
}

test('a later run gets the parts back, from files that only their user can read', () => {
  const { cache, reopen, folder } = open();
  cache.through(KEY, () => parts('one', '', 'three'));
  expect(reopen().through(KEY, () => parts('computed again'))).toEqual(parts('one', '', 'three'));
  expect([folder, join(folder, KEY)].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
});

test('an entry that is cut short or has a byte changed is computed again', () => {
  const { cache, folder } = open();
  const file = join(folder, KEY);
  cache.through(KEY, () => parts('first', 'second'));
  const whole = readFileSync(file);
  fc.assert(
    fc.property(fc.nat(whole.length - 1), fc.nat(255), (at, bits) => {
      writeFileSync(file, bits % 4 === 0 ? whole.subarray(0, at) : whole.with(at, whole[at] ^ bits));
      expect(cache.through(KEY, () => parts('fresh'))).toEqual(parts('fresh'));
    }),
    { seed: 1 },
  );
});

test('it stays near its bound, and deletes no file but its own', () => {
  const { cache, folder } = open({ CALLTIME_MAX_CACHE: '400kb' });
  writeFileSync(join(folder, 'notes.txt'), 'mine');
  for (let index = 0; index < 300; index++) cache.through(sha1(`${index}`), () => [Buffer.alloc(8000)]);
  const names = readdirSync(folder);
  expect(names.length * 8192).toBeLessThan(400e3 * 1.25);
  expect(names).toEqual(expect.arrayContaining(['notes.txt', sha1('299')]));
});

test('a folder that others can write to is neither read nor written', () => {
  const { cache, reopen, folder } = open();
  cache.through(KEY, () => parts('planted'));
  chmodSync(folder, 0o777);
  expect(reopen().through(KEY, () => parts('fresh'))).toEqual(parts('fresh'));
  expect(warnOnce).toHaveBeenCalledWith(expect.stringContaining('another user can write to it'));
});

test.each([
  ['turned off', () => ({ CALLTIME_MAX_CACHE: '0' })],
  ['without a folder', () => ({ XDG_CACHE_HOME: join(project({ file: '' }), 'file') })],
])('%s, it computes every time', (_, env) => {
  const { cache } = open(env());
  cache.through(KEY, () => parts('old'));
  expect(cache.through(KEY, () => parts('new'))).toEqual(parts('new'));
});
