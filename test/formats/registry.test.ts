import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { FORMATS, formatOfPath } from '../../src/formats/registry.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { CalltimeError } from '../../src/model/errors.js';
import { knowsSampleCounts } from '../../src/model/measurement.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { merge } from '../../src/model/transforms.js';
import { mutationsOf } from '../support/mutations.js';
import { recordingFromText } from '../support/recordings.js';
import { UNWRITTEN } from './examples.js';
import { chain, HOSTILE_NAMES, recordingOfNames, unzipped, weightsByName, write } from './support.js';

const STACKS = `
  main;parse;next        3
  main;parse             1
  main;emit;emit;<GC>    2
  <idle>                 4
`;
const WEIGHTS = { main: '0/6', parse: '1/4', next: '3/3', emit: '0/2', '<GC>': '2/2' };
const DEPTH = 50_000;
const deep = chain(DEPTH);
const deepAndHeavy = chain(DEPTH, { atEveryLevel: true });

const all = FORMATS;
const namesOf = (keeps: (format: (typeof all)[number]) => unknown) => all.filter(keeps).map(({ name }) => name);

/** Whatever is left of one of these is a profile too. */
const OF_LINES = ['folded', 'callgrind', 'v8-log', 'perf-script'];
/** A coarse interval keeps the Gecko file small. */
const COARSE = { thread: { measurement: { method: 'sample', clock: 'wall', intervalMs: 10 } } } as const;

describe.each(namesOf((format) => format.read))('reading %s', (name) => {
  const exampleOf = (depth: number, recording: Recording) =>
    name in UNWRITTEN ? Buffer.from(UNWRITTEN[name](depth)) : write(name, recording);
  const example = unzipped(exampleOf(4, recordingFromText(STACKS, COARSE)));
  const weights = weightsByName(readRecording(example, 'example'));

  it('is told by content, whatever the name says', () => {
    const { threads } = readRecording(example, 'misleading.speedscope.json.pstats');
    expect(threads[0].importedFrom ?? 'calltime').toBe(name);
  });

  it('is read through gzip', () => {
    expect(weightsByName(readRecording(gzipSync(example), 'x'))).toEqual(weights);
  });

  it('takes a tree 50,000 deep', () => {
    const table = statsTable(readRecording(exampleOf(DEPTH, deep), 'deep'));
    expect(table.rows.filter((row) => Math.abs(row.total - 1) < 1e-6)).toHaveLength(DEPTH);
  });

  it('refuses a cut file by name, unless nothing was lost or the format has lines', () => {
    for (let length = 0; length < example.length; length += Math.ceil(example.length / 2000)) {
      const outcome = attempt(example.subarray(0, length));
      if (outcome instanceof Error) expect(outcome.message).toMatch(/^input: \S/);
      else if (!OF_LINES.includes(name)) expect(outcome.total).toBeCloseTo(6, 5);
    }
    expect(attempt(gzipSync(example).subarray(0, -9))).toHaveProperty('message', expect.stringMatching(/cut short/));
  });

  it('gives sound numbers or a plain error for damaged files', () => {
    const outcomes = mutationsOf(example, Number(process.env.FUZZ_RUNS ?? 1500)).map(attempt);
    for (const outcome of outcomes) {
      if (!(outcome instanceof Error)) expect(Number.isFinite(outcome.total + outcome.idle)).toBe(true);
    }
    expect(outcomes.some((outcome) => outcome instanceof Error)).toBe(true);
  });

  if (!example.includes(0)) {
    const text = example.toString();
    const spread = text.startsWith('{') ? JSON.stringify(JSON.parse(text), null, 1) : text;
    it.each([
      ['a byte-order mark', Buffer.from(`\ufeff${text}`)],
      ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
      ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
      ['UTF-16 with no mark', Buffer.from(text, 'utf16le')],
      ['CRLF', Buffer.from(spread.replaceAll('\n', '\r\n'))],
      ['blank lines', Buffer.from(`\n\n${spread.replaceAll('\n', '\n \n')}\n\n`)],
    ])('gives the same with %s', (_, bytes) => {
      expect(weightsByName(readRecording(bytes, 'x'))).toEqual(weights);
    });
  }
});

/** Any error but ours would reach the user as a stack trace. */
function attempt(bytes: Uint8Array) {
  try {
    return statsTable(readRecording(bytes, 'input'));
  } catch (error) {
    if (error instanceof CalltimeError) return error;
    throw new Error(`on ${Buffer.from(bytes).toString('base64')}`, { cause: error });
  }
}

describe.each(namesOf((format) => format.read && format.write))('a round trip through %s', (name) => {
  const roundTrip = (recording: Parameters<typeof write>[1]) => readRecording(write(name, recording), 'x');

  it.each(['seconds', 'bytes', 'count'] as const)('keeps weights in %s, and never counts idle time', (unit) => {
    const result = roundTrip(recordingFromText(STACKS, { unit }));
    expect(result.unit).toBe(unit);
    expect(weightsByName(result)).toEqual(WEIGHTS);
  });

  it('keeps files and lines', () => {
    const { functions } = roundTrip(recordingFromText('a@/x/y.js:7;<anonymous>@/x/z.js:9 1'));
    expect(functions).toContainEqual({ file: '/x/y.js', line: 7, name: 'a' });
    expect(functions).toContainEqual({ file: '/x/z.js', line: 9, name: '<anonymous>' });
  });

  it('keeps the sum of several threads', () => {
    const worker = recordingFromText('main;parse 2', { thread: { id: 'test/1', threadId: 1, name: 'worker 1' } });
    expect(weightsByName(roundTrip(merge([recordingFromText(STACKS), worker])))).toEqual({
      ...WEIGHTS,
      main: '0/8',
      parse: '3/6',
    });
  });

  it('keeps the weights of a table that has no stacks', () => {
    const table = readRecording(write('pstats', recordingFromText('a;b;c 3\na;c 1\na;b 2')), 'table');
    expect(weightsByName(roundTrip(table))).toEqual({ a: '0/6', b: '2/5', c: '4/4' });
  });

  it('never counts time spent waiting as work', () => {
    expect(statsTable(roundTrip(recordingFromText('handle 2\nhandle#7;<await> 5'))).total).toBeCloseTo(2, 6);
  });

  it('keeps odd names apart, each as one function', () => {
    const { rows } = statsTable(roundTrip(recordingOfNames(HOSTILE_NAMES)));
    expect(rows.map(({ func, self }) => [func.file, func.line, Math.round(self)])).toEqual(
      HOSTILE_NAMES.map((_, index) => ['/app/a b (x).js', index + 1, 1]),
    );
  });

  it('says whether it knows how many samples made a weight, also once it is stored', () => {
    const result = roundTrip(recordingFromText('a 3'));
    const knows = !['folded', 'speedscope', 'gecko'].includes(name);
    expect([result, readRecording(write('calltime', result), 'x')].map(knowsSampleCounts)).toEqual([knows, knows]);
    if (knows) expect(statsTable(result).samples).toBe(3);
  });

  it('keeps a recording with no samples', () => {
    expect(statsTable(roundTrip(recordingFromText(''))).total).toBe(0);
  });
});

describe.each(namesOf((format) => format.write))('writing %s', (name) => {
  it('takes a recording with no threads', () => {
    expect(write(name, new RecordingBuilder('seconds').build()).length).toBeGreaterThan(0);
  });

  it('takes a tree 50,000 deep with weight at every level, or refuses it with the limit', () => {
    const writeDeep = () => write(name, deepAndHeavy);
    if (name === 'folded' || name === 'pprof') expect(writeDeep).toThrow(/over the limit of 500 MB/);
    else expect(writeDeep().length).toBeGreaterThan(DEPTH);
  });
});

it.each([
  ['x.calltime', 'calltime'],
  ['x.pstats', 'pstats'],
  ['x.prof', 'pstats'],
  ['x.cpuprofile', 'cpuprofile'],
  ['x.pprof', 'pprof'],
  ['X.PB.GZ', 'pprof'],
  ['x.speedscope.json', 'speedscope'],
  ['x.folded', 'folded'],
  ['x.gecko.json', 'gecko'],
  ['x.callgrind', 'callgrind'],
  ['x.json', undefined],
])('%s asks for %s', (path, name) => {
  expect(formatOfPath(path)?.name).toBe(name);
});
