import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pstats } from '../../src/formats/pstats/format.js';
import { readRecording } from '../../src/formats/read.js';
import { CalltimeError } from '../../src/model/errors.js';
import { statsTable } from '../../src/model/stats-table.js';
import { findOracle } from '../support/oracles.js';
import { marshalled } from '../support/pstats.js';
import { recordingFromText, statsByName } from '../support/recordings.js';

const python = findOracle('python3') as string;

/** Text stands for its Latin-1 bytes, and a number for four bytes. */
function bytes(...parts: (string | number)[]): Buffer {
  return Buffer.concat(
    parts.map((part) =>
      typeof part === 'string' ? Buffer.from(part, 'latin1') : Buffer.from(Int32Array.of(part).buffer),
    ),
  );
}

const read = (content: Uint8Array) => readRecording(content, 'x.pstats');
const KEY = ['(', 3, 'z\x01f', 'i', 1, 'z\x01g'];

test("reads Python 2's interned strings, 64-bit integers, floats as text and Latin-1 paths", () => {
  const content = bytes(
    ...['{(', 3, 't', 4, '\xe9.py', 'i', 7, 't', 1, 'f'],
    ...['(', 5, 'I', 1, 1, 'I', 1, 1, 'f\x030.5', 'f\x011', '{(', 3, 'R', 0, 'i', 9, 's', 2, '\xc3\xa9', 'i', 2, '00'],
  );
  expect(statsByName(read(content)).f).toMatchObject({
    func: { file: 'é.py', line: 7 },
    calls: 2 ** 32 + 1,
    self: 0.5,
    callers: [{ calls: 2, caller: { func: { file: 'é.py', name: 'é' } } }],
  });
});

test('a table of samples or bytes is still one when read back, without the marker', () => {
  const written = Buffer.from(pstats.write?.(recordingFromText('main;grow 3\nmain 1', { unit: 'bytes' })) ?? '');
  expect(written.includes('__sampled__')).toBe(false);
  expect(statsTable(read(written))).toMatchObject({ unit: 'bytes', calls: 0, samples: 4, total: 4 });
});

describe('refuses at once, by name', () => {
  const LIE = 2 ** 31 - 1;
  test.for([
    ['a tuple whose length lies', bytes('{(', LIE), /length of 2147483647 runs past its end at byte 2/],
    ['a string whose length lies', bytes('{(', 3, 'u', -1), /length of 4294967295/],
    ['an integer whose length lies', bytes('{(', 3, 'z\x00l', LIE), /truncated/],
    ['deep nesting', bytes(`{${')\x01'.repeat(1e5)}`), /no deeper than 4 levels.*at byte 3/],
    ['a tuple that holds itself', bytes('{\xa9\x03r', 0), /expected a string/],
    ['a dict that holds itself', bytes('\xfb', ...KEY, ')\x05NNNNr', 0, '0'), /has 5 items instead of 4/],
    ['a reference to nothing', bytes('{)\x03r', 5), /reference points to nothing at byte 3/],
    ['a time that is no number', bytes('{', ...KEY, ')\x05NNf\x03nanN{00'), /not a finite number/],
  ] as const)('%s', ([, content, cause]) => {
    expect(() => read(content)).toThrow(new RegExp(`^x\\.pstats: .*${cause.source}`));
  });

  test('references that multiply a small file', () => {
    const callers = bytes('r', 0, 'N').toString('latin1').repeat(2000);
    const again = bytes('r', 0, 'r', 1).toString('latin1').repeat(2000);
    const content = bytes('{\xa9\x03', ...KEY.slice(2), '\xa9\x05NNNN{', callers, '0', again, '0');
    expect(() => read(content)).toThrow(/more than the limit of [\d,]+ callers/);
  });
});

describe.skipIf(!python)('from Python', () => {
  const TABLE = `{(f'/é/{i % 3}.py', i, f'f{i % 5}'): (i, 2**40 + i, i / 7, 1, {('~', 0, '<b>'): (2, 1, 0.5, 0.5), ('a', 1, 'b'): i})
    for i in range(6)}`;

  test("reads 3.15's table of samples", () => {
    const table = `{('a.py', 1, 'f'): (2, 5, 0.002, 0.005, {('a.py', 9, 'g'): 5}), ('__sampled__',): True}`;
    expect(statsByName(read(marshalled(python, table))).f).toMatchObject({
      calls: 0,
      selfSamples: 2,
      totalSamples: 5,
      callers: [{ calls: 0, selfSamples: 0, totalSamples: 5 }],
    });
  });

  test('reads entries and callers that are shared by reference', () => {
    const table = `(lambda c: (lambda e: {('a', 1, 'f'): e, ('a', 2, 'g'): e, ('a', 3, 'h'): (4, 4, 0, 0, c)})((1, 3, 0.5, 1, c)))({('a', 9, 'm'): 2})`;
    const row = (calls: number) => ({ calls, callers: [{ calls: 2 }] });
    expect(statsByName(read(marshalled(python, table)))).toMatchObject({ f: row(3), g: row(3), h: row(4) });
  });

  test.for([0, 4])('every truncation of version %i fails, and seeded mutations fail cleanly or read', (version) => {
    const whole = marshalled(python, TABLE, version);
    expect(statsTable(read(whole)).calls).toBe(6 * 2 ** 40 + 15);
    for (let length = 3; length < whole.length; length++) {
      expect(() => read(whole.subarray(0, length))).toThrow(/^x\.pstats: it is truncated/);
    }
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...bytes('(){[0rRilIfgutz\xa9\xfb\xff\x00')));
    const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), byte), { minLength: 1, maxLength: 4 });
    const outcomes = new Set<string>();
    for (const changes of fc.sample(edits, { seed: 3, numRuns: 1000 })) {
      const mutant = Buffer.from(whole);
      for (const [at, value] of changes) mutant[at] = value;
      try {
        outcomes.add(typeof statsTable(read(mutant)).total);
      } catch (error) {
        outcomes.add(error instanceof CalltimeError ? 'refused' : String(error));
      }
    }
    expect([...outcomes].sort()).toEqual(['number', 'refused']);
  });
});
