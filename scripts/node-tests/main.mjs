// Usage: npm run test:node -- CHECKOUT NODE [--failed] [--only TEXT] [--mode MODE] [--preload FILE]
//
// Runs some of Node's own tests, from a checkout of github.com/denoland/node_test, with the Node that it names: plain,
// and then under the preload in each mode. It lists those that only the plain run passes.
//
//   --failed   only those that failed under the preload the last time
//   --only     only those with this text in their name
//   --mode     instead of sample and trace; it repeats
//   --preload  another build's register.js, for a control run
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../tools.mjs';
import { testsIn } from './select.mjs';

const TIME_LIMIT_MS = 90_000;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    failed: { type: 'boolean' },
    only: { type: 'string', default: '' },
    mode: { type: 'string', multiple: true, default: ['sample', 'trace'] },
    preload: { type: 'string', default: join(root, 'dist/register.js') },
  },
});
if (positionals.length !== 2) {
  console.error('Give the path of a checkout of github.com/denoland/node_test, and of the Node that it names.');
  process.exit(2);
}
const [checkout, node] = positionals.map((path) => resolve(path));
const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();

// Outcomes are kept between runs, by mode and name. Delete this folder to run the plain tests again.
const kept = join(root, '.cache/node-tests', version);
const outcomesFile = join(kept, 'outcomes.json');
mkdirSync(kept, { recursive: true });
const outcomes = existsSync(outcomesFile) ? JSON.parse(readFileSync(outcomesFile, 'utf8')) : {};

/** Gives `passed`, or how the test ended. The output of a failure stays in a log. */
function run({ name, flags, env }, mode) {
  const scratch = mkdtempSync(join(tmpdir(), 'node-test-'));
  const preload = mode !== 'plain' && {
    NODE_OPTIONS: `--require ${JSON.stringify(resolve(options.preload))}`,
    CALLTIME_MODE: mode,
    CALLTIME_DIR: join(scratch, 'profiles'),
    XDG_CACHE_HOME: kept,
  };
  const logFile = join(kept, `${basename(name)}.${mode}.log`);
  const log = openSync(logFile, 'w');
  const { status, signal, error } = spawnSync(node, [...flags, join(checkout, 'test', name)], {
    cwd: checkout,
    env: { ...process.env, NODE_OPTIONS: undefined, NODE_TEST_DIR: scratch, ...env, ...preload },
    stdio: ['ignore', log, log],
    timeout: TIME_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  closeSync(log);
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  if (status === 0) rmSync(logFile);
  const outcome = status === 0 ? 'passed' : `ended with ${error?.code ?? signal ?? status}`;
  outcomes[`${mode} ${name}`] = outcome;
  writeFileSync(outcomesFile, JSON.stringify(outcomes));
  return outcome;
}

const counts = {};
const count = (what) => {
  counts[what] = (counts[what] ?? 0) + 1;
};

for (const test of testsIn(join(checkout, 'test')).filter(({ name }) => name.includes(options.only))) {
  if (test.leftOutFor) {
    count(`left out: ${test.leftOutFor}`);
  } else if ((outcomes[`plain ${test.name}`] ?? run(test, 'plain')) !== 'passed') {
    count('failed plain');
  } else {
    count('passed plain');
    for (const mode of options.mode) {
      if (options.failed && outcomes[`${mode} ${test.name}`] === 'passed') continue;
      const outcome = run(test, mode);
      if (outcome === 'passed') continue;
      count(`failed only in ${mode} mode`);
      console.log(mode, test.name, outcome);
      process.exitCode = 1;
    }
  }
}
console.log(`Node ${version}`, counts, `\nThe output of each failure is in ${relative('.', kept)}.`);
