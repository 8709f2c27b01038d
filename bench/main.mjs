// Usage: npm run bench -- [--rounds N] [SUITE...]
//
// A suite is a file in suites/ whose default export is an async generator. It takes `{ rounds }` and yields rows:
// `{ what, beside, values, unit = 'x', atMost?, atLeast? }`, with one value for each round.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { median } from './measure.mjs';

const { values: options, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '5' } },
  allowPositionals: true,
});
const suites = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.mjs$/, ''));
const unknown = positionals.find((name) => !suites.includes(name));
if (unknown) {
  console.error(`No suite is called ${unknown}. Choose from: ${suites.join(', ')}`);
  process.exit(2);
}

// Reading certificates doubles Node's start-up, which would flatter every ratio.
delete process.env.NODE_EXTRA_CA_CERTS;

function rowAsText({ what, beside, values, unit = 'x', atMost, atLeast }) {
  const figure = (value) => value.toFixed(Math.abs(value) < 10 ? 2 : 1);
  const middle = median(values);
  const spread = `${figure(Math.min(...values))} to ${figure(Math.max(...values))}`;
  let target = '';
  if (atMost !== undefined) target = `at most ${atMost}${unit}: ${middle <= atMost ? 'met' : '**missed**'}`;
  if (atLeast !== undefined) target = `at least ${atLeast}${unit}: ${middle >= atLeast ? 'met' : '**missed**'}`;
  return `| ${what} | ${beside} | ${figure(middle)}${unit} | ${spread} | ${target} |`;
}

console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}, ${options.rounds} rounds\n`);
console.log('| what | beside | median | spread | target |\n| --- | --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : suites) {
  const { default: suite } = await import(`./suites/${name}.mjs`);
  for await (const row of suite({ rounds: Number(options.rounds) })) console.log(rowAsText(row));
}
