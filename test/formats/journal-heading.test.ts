import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readHeading } from '../../src/formats/journal/read-heading.js';

const HEADING = {
  unit: 'seconds',
  functions: [
    ['/app/größe.js', 12, 'parse'],
    ['/app/app.js', 1, '<anonymous>', 'filter callback'],
    ['/app/app.js', 1, 'bundled'],
  ],
  thirdParty: [2],
  threads: [],
  sourceDigests: [['/app/app.js', 'da39a3ee']],
  notes: [],
  rows: {},
};

const jsonOf = (heading) => Buffer.from(JSON.stringify(heading));

/** The plain way is `JSON.parse` of the whole text. */
function expectBothWaysToAgree(json: Buffer) {
  const outcome = (isOneOfMany) => {
    try {
      return readHeading(json, isOneOfMany);
    } catch (error) {
      return error.message;
    }
  };
  expect(outcome(true)).toEqual(outcome(false));
  return outcome(true);
}

test('the headings of many chunks share their functions', () => {
  const [first, second] = [HEADING, { ...HEADING, notes: ['other'] }].map((it) => readHeading(jsonOf(it), true));
  expect(first.functions).toEqual([
    { file: '/app/größe.js', line: 12, name: 'parse' },
    { file: '/app/app.js', line: 1, name: '<anonymous>', description: 'filter callback' },
    { file: '/app/app.js', line: 1, name: 'bundled', isThirdParty: true },
  ]);
  for (const [index, func] of second.functions.entries()) expect(func).toBe(first.functions[index]);
  expect(readHeading(jsonOf({ ...HEADING, thirdParty: [] }), true).functions[2].isThirdParty).toBeUndefined();
});

test('names that look like the punctuation around them stay whole', () => {
  const text = fc.string({
    unit: fc.constantFrom(']', '[', '"', '\\', ',', 'a', 'ß', '"sourceDigests":['),
    maxLength: 4,
  });
  const lists = fc.record({
    functions: fc.array(fc.tuple(text, fc.nat(2), text), { maxLength: 3 }),
    sourceDigests: fc.array(fc.tuple(text, text), { maxLength: 3 }),
  });
  for (const { functions, sourceDigests } of fc.sample(lists, { seed: 1, numRuns: 1000 })) {
    const read = readHeading(jsonOf({ ...HEADING, thirdParty: [], functions, sourceDigests }), true);
    expect([read.functions.map(Object.values), read.sourceDigests]).toEqual([functions, sourceDigests]);
  }
});

test('lists of the same names in an unknown field are passed over', () => {
  const later = { functions: [['/other.js', 1, 'other']], sourceDigests: [['/other.js', '00']] };
  const { unit, functions, ...rest } = HEADING;
  for (const heading of [
    { later, ...HEADING },
    { unit, functions, later, ...rest },
  ]) {
    expect(expectBothWaysToAgree(jsonOf(heading))).toMatchObject({ functions: { length: 3 }, ...rest });
  }
});

test('a heading with any byte changed is read or refused as it would be alone', () => {
  const original = jsonOf(HEADING);
  const outcomes = new Set<string>();
  for (const at of original.keys()) {
    for (const byte of Buffer.from('"[],\\ 7x\xff', 'latin1')) {
      outcomes.add(typeof expectBothWaysToAgree(Buffer.from(original).fill(byte, at, at + 1)));
    }
  }
  expect(outcomes).toEqual(new Set(['object', 'string']));
});
