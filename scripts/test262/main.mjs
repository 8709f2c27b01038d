// Usage: npm run test:262 -- [--counts] CHECKOUT [FOLDER]
//
// Runs each test under test/language of a test262 checkout, plain and then traced, or with --counts counted, and lists
// those that only the plain run passes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../tools.mjs';

/** A process never frees the modules that it has run through `vm`, so each gets only this many files. */
const BATCH = 500;

const { values: options, positionals } = parseArgs({
  options: { counts: { type: 'boolean' } },
  allowPositionals: true,
});
if (positionals.length === 0) {
  console.error('Give the path of a checkout of github.com/tc39/test262.');
  process.exit(2);
}
const checkout = resolve(positionals[0]);
const folder = join(checkout, 'test/language', positionals[1] ?? '');
const files = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith('.js') && !name.includes('_FIXTURE'))
  .map((name) => join(folder, name));
const counts = { files: files.length, 'failed plain': 0, passed: 0, 'passed without probes': 0, broken: 0 };

// Counting has no manual mode, so it writes profiles, which nobody reads.
const profiles = mkdtempSync(join(tmpdir(), 'calltime-test262-'));
process.on('exit', () => rmSync(profiles, { recursive: true, force: true }));
const env = {
  CALLTIME_MODE: options.counts ? 'count' : 'manual',
  CALLTIME_DIR: profiles,
  CALLTIME_MAX_CACHE: '0',
  CALLTIME_INCLUDE: folder,
};

function tally({ file, variant, outcome, error = '' }) {
  counts[outcome]++;
  if (error || outcome === 'passed without probes') console.log(outcome, relative(folder, file), variant, error);
}

async function runBatches() {
  while (files.length > 0) {
    const batch = files.splice(0, BATCH);
    const child = fork(join(import.meta.dirname, 'batch.mjs'), [checkout, ...batch], {
      execArgv: ['--experimental-vm-modules', '--no-warnings', '--require', join(root, 'dist/register.js')],
      env,
      stdio: ['ignore', 'inherit', 'ignore', 'ipc'],
    });
    let last;
    child.on('message', (message) => {
      last = message;
      if (message.outcome) tally(message);
    });
    const [code, signal] = await once(child, 'close');
    if (code === 0) continue;
    if (!last?.ifCrashed) throw new Error(`a batch ended with ${signal ?? code} between tests`);
    tally({ ...last, outcome: last.ifCrashed, error: `Node ended with ${signal ?? code}` });
    files.push(...batch.slice(batch.indexOf(last.file) + 1));
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, runBatches));
console.log(`Node ${process.versions.node}`, counts);
process.exitCode = counts.broken > 0 ? 1 : 0;
