// Usage: npm run test:262 -- CHECKOUT [FOLDER]
//
// Runs each test under test/language of a test262 checkout, plain and then traced, and lists those that only the
// plain run passes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { root } from '../tools.mjs';

/** A process never frees the modules that it has run through `vm`, so each gets only this many files. */
const BATCH = 500;

if (process.argv.length < 3) {
  console.error('Give the path of a checkout of github.com/tc39/test262.');
  process.exit(2);
}
const checkout = resolve(process.argv[2]);
const folder = join(checkout, 'test/language', process.argv[3] ?? '');
const files = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith('.js') && !name.includes('_FIXTURE'))
  .map((name) => join(folder, name));
const counts = { files: files.length, 'failed plain': 0, passed: 0, 'passed without probes': 0, broken: 0 };

function tally({ file, variant, outcome, error = '' }) {
  counts[outcome]++;
  if (error || outcome === 'passed without probes') console.log(outcome, relative(folder, file), variant, error);
}

async function runBatches() {
  while (files.length > 0) {
    const batch = files.splice(0, BATCH);
    const child = fork(join(import.meta.dirname, 'batch.mjs'), [checkout, ...batch], {
      execArgv: ['--experimental-vm-modules', '--no-warnings', '--require', join(root, 'dist/register.js')],
      env: { CALLTIME_MODE: 'manual', CALLTIME_MAX_CACHE: '0', CALLTIME_INCLUDE: folder },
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
