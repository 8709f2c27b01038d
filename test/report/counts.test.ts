import { describe, expect, test } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { formatOfPath } from '../../src/formats/registry.js';
import { diffRecordings } from '../../src/model/diff/diff.js';
import { checkGates } from '../../src/model/diff/gates.js';
import { failuresInWords } from '../../src/model/diff/words.js';
import type { Recording } from '../../src/model/recording.js';
import { selectLabels } from '../../src/model/select-labels.js';
import { merge } from '../../src/model/transforms.js';
import { diffAsJson } from '../../src/report/diff/json.js';
import { graphDot } from '../../src/report/graph.js';
import { renderLogEntry } from '../../src/report/live/render.js';
import { LiveState } from '../../src/report/live/state.js';
import { tableAsText } from '../../src/report/table.js';
import { tableAsCsv, tableAsJson } from '../../src/report/table-data.js';
import { counted, countedBeside, sampled } from '../diff/support.js';
import { dedent, statsByName } from '../support/recordings.js';

const PROFILE = countedBeside(
  { main: 1, parse: 4000, quick: 7 },
  `main;parse       80
   main;parse;<GC>  20
   main             10`,
);

test('the table has calls and the time of one, where there are any', () => {
  expect(tableAsText(PROFILE, { cwd: '/app' }).trimEnd()).toBe(
    dedent(`
      |         4008 function calls and 110 samples in 0.110 seconds
      |
      |   Measured by: exact counts; sampling wall time every 1 ms
      |   Ordered by: internal time
      |
      |   ncalls  samples    self%  tottime   total%  cumtime  percall function
      |     4000   80/100    72.7%    0.080    90.9%    0.100  25.0 µs parse  app.js:1
      |             20/20    18.2%    0.020    18.2%    0.020          <GC>
      |        1   10/110     9.1%    0.010   100.0%    0.110   110 ms main  app.js:1
      |        7      0/0     0.0%    0.000     0.0%    0.000          quick  app.js:1
    `).replace(/^\|/gm, ''),
  );
});

test('callers have samples and no calls, and are headed so', () => {
  const text = tableAsText(PROFILE, { callers: /parse/ });
  expect(text).toContain('Callers and callees: from samples');
  expect(text).toMatch(/^ +80\/100 .* 0\.100 +<- main/m);
});

test('data outputs have no figure that was not measured', () => {
  const { functions, ...whole } = JSON.parse(tableAsJson(PROFILE));
  expect(whole).toMatchObject({ ncalls: 4008, samples: 110 });
  expect(functions).toMatchObject([
    { name: 'parse', ncalls: 4000, percall: 0.1 / 4000, totalSamples: 100, callers: [{ totalSamples: 100 }] },
    { name: '<GC>', ncalls: null, percall: null },
    { name: 'main', ncalls: 1 },
    { name: 'quick', ncalls: 7, percall: null },
  ]);
  expect(Object.keys(functions[0].callers[0])).not.toContain('ncalls');
  expect(tableAsJson(PROFILE)).not.toContain('pcalls');
  expect(tableAsCsv(PROFILE)).toContain('\n<GC>,~,0,,20,20,0.02,0.02,\n');
});

test('beside threads that were only sampled, no time per call is given', () => {
  const text = tableAsText(merge([PROFILE, sampled('main;parse 900', { id: 'other' })]));
  expect(text).toContain('Calls: counted in only 1 of these threads');
  expect(text).toMatch(/cumtime function\n +4000 +980\/1000 /);
});

test('a label has no calls', () => {
  expect(tableAsText(selectLabels(PROFILE, [['route', 'GET /']]))).not.toContain('function calls');
});

test('the call graph has calls in its boxes, and none on its arrows', () => {
  const dot = graphDot(PROFILE);
  expect(dot).toContain('4,000 calls of 25.0 µs');
  expect(dot).toContain('calls are not counted by caller');
  expect(dot).not.toContain('×');
});

test('the live view has calls and the time of one', () => {
  const state = new LiveState();
  state.add(PROFILE);
  const text = renderLogEntry(state, { columns: 100, rows: 20, target: '', elapsedMs: 0, cwd: '/app', output: [] });
  expect(text).toMatch(/total +calls percall trend/);
  expect(text).toMatch(/100 ms +4,000 25\.0 µs +parse/);
  expect(text).toMatch(/20\.0 ms +<GC>/);
});

test.each(['x.pstats', 'x.callgrind'])('%s keeps the calls, and passes no samples off as calls', (name) => {
  const { parse, quick } = statsByName(readRecording(Buffer.from(formatOfPath(name).write(PROFILE)), name));
  expect([parse.calls, quick.calls]).toEqual([4000, 7]);
  expect(parse.callers).toMatchObject([{ calls: 0, total: expect.closeTo(0.1) }]);
});

describe('the gate on calls', () => {
  function verdict(before: Recording, after: Recording) {
    const diff = diffRecordings(before, after);
    const gates = checkGates(diff, { maxCallsIncrease: 0 });
    const json = JSON.parse(diffAsJson(diff, { names: { before: '', after: '' }, gates }));
    return { line: failuresInWords(gates[0], diff, ({ name }) => name).at(-1), json };
  }
  const TRACED = counted('big 1\n small 1\n big;price 900\n small;price 100\n big;<built-in> 500');

  test.each([
    ['a trace', TRACED],
    ['counts', countedBeside({ big: 1, small: 1, price: 1000 }, 'big;price 90\n small;price 10')],
  ])('names the caller whose share grew, and not the largest, against %s', (_, before) => {
    const { line, json } = verdict(
      before,
      countedBeside({ big: 1, small: 1, price: 1400 }, 'big;price 90\n small;price 50'),
    );
    expect(line).toBe('calls of price: 1,000 -> 1,400 (+40.0%); likely from its caller small');
    expect(json.gates[0].failures[1]).toMatchObject({ caller: { name: 'small' }, isCallerEstimated: true });
  });

  test("takes a function that was never sampled for the work of the baseline's caller that runs more often", () => {
    const { line } = verdict(TRACED, countedBeside({ big: 1, small: 5, price: 1400 }, ''));
    expect(line).toContain('likely from its caller small');
  });

  test('says so where nothing shows a caller', () => {
    const { line } = verdict(countedBeside({ price: 1000 }, ''), countedBeside({ price: 1400 }, ''));
    expect(line).toContain('no sample shows its caller');
  });

  test('leaves out the built-in functions, which only a trace counts', () => {
    const { line, json } = verdict(countedBeside({ big: 1, small: 1, price: 1000 }, ''), TRACED);
    expect([line, json.calls]).toEqual([undefined, { before: 1002, after: 1002 }]);
  });
});
