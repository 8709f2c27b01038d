// Usage: npm run bench -- [--effort FACTOR | --rounds N] [SUITE...]
//
// A suite is a file in suites/ whose default export is an async generator of rows. It is given `compare`:
//
//   yield* compare({
//     contenders: { plain: () => ..., ours: () => ... },   // each does a fixed amount of work, and returns its cost
//     seconds: 60,                                          // the most to spend, after the first four rounds
//     rows: ({ plain, ours }) => [{ what, beside, values: ratios(ours, plain), atMost: 1.1 }],
//   });
//
// `rows` gets each contender's costs by round. A row is `{ what, beside, values, unit = 'x', atMost?, atLeast? }`, with
// one value for each round. Rounds must be independent, so each starts its processes anew.
//
// With `correctsForSpeed: true`, contenders return what `runNode` does, and machine-speed.mjs corrects their times.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { atUnitSpeed, withSpeed } from './machine-speed.mjs';
import { interleave, mapValues } from './measure.mjs';
import { estimate, isSettled, verdictOf } from './statistics.mjs';

const FEWEST_ROUNDS = 4;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values: options, positionals } = parseArgs({
  options: { rounds: { type: 'string' }, effort: { type: 'string' } },
  allowPositionals: true,
});
for (const [name, value] of Object.entries(options)) {
  if (!(Number(value) > 0)) refuse(`--${name} takes a number above 0, not '${value}'`);
}
const suites = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.mjs$/, ''));
const unknown = positionals.find((name) => !suites.includes(name));
if (unknown) refuse(`No suite is called ${unknown}. Choose from: ${suites.join(', ')}`);

// Reading certificates doubles Node's start-up, which would flatter every ratio.
delete process.env.NODE_EXTRA_CA_CERTS;

/** Adds rounds until every row with a target is settled, or the time is up. */
async function* compare({ contenders, rows, seconds = 60, correctsForSpeed = false }) {
  const endMs = performance.now() + 1000 * seconds * Number(options.effort ?? 1);
  const rowsOf = correctsForSpeed ? (costs) => correctedRows(rows, costs) : rows;
  const isEnough = (rounds, costs) =>
    options.rounds
      ? rounds >= Number(options.rounds)
      : rounds >= FEWEST_ROUNDS && (performance.now() > endMs || rowsOf(costs).every(isSettled));
  yield* rowsOf(await interleave(correctsForSpeed ? mapValues(contenders, withSpeed) : contenders, isEnough));
}

/** Each has the row that the times as measured give, so that a reader can see what the correction has done. */
function correctedRows(rows, costs) {
  const measured = rows(costs);
  const corrected = rows(mapValues(costs, (runs) => runs.map(atUnitSpeed)));
  return corrected.map((row, index) => ({ ...row, uncorrected: measured[index] }));
}

function figuresOf(row) {
  const { figure, low, high } = estimate(row);
  const digits = Math.abs(figure) >= 10 ? 1 : high - low < 0.05 ? 3 : 2;
  const interval = row.values.length > 1 ? ` (${low.toFixed(digits)} to ${high.toFixed(digits)})` : '';
  return `${figure.toFixed(digits)}${row.unit ?? 'x'}${interval}`;
}

function rowAsText(row) {
  const { what, beside, values, unit = 'x', atMost, atLeast, uncorrected } = row;
  const bound = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  const target = (atMost ?? atLeast) === undefined ? '' : `${bound}${unit}: ${verdictOf(row)}`;
  const cells = [what, beside, figuresOf(row), values.length, target, uncorrected ? figuresOf(uncorrected) : ''];
  return `| ${cells.join(' | ')} |`;
}

console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}\n`);
console.log('| what | beside | mean (95% interval) | rounds | target | not corrected for speed |');
console.log('| --- | --- | --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : suites) {
  const { default: suite } = await import(`./suites/${name}.mjs`);
  for await (const row of suite({ compare })) console.log(rowAsText(row));
}
