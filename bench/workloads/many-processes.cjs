// Starts busy processes under `attach --all`, and prints by what factor its cost grows.
// It must be the first process of a pid namespace.
// Usage: many-processes.cjs CLI FOLDER (cpu | memory)
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { readdirSync, readFileSync, rmSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { cpuSecondsOf } = require('../usage.cjs');

const [cli, folder, measure] = process.argv.slice(2);
/** Fifty of them fit on one core. */
const BUSY =
  'setInterval(function work() { for (let i = 0; i < 300; i++) JSON.parse(JSON.stringify(process.versions)); }, 100); console.log()';

const MEASURED_MS = 2500;

function startBusy(count) {
  return Promise.all(Array.from({ length: count }, () => once(spawn(process.execPath, ['-e', BUSY]).stdout, 'data')));
}

async function kilobytesAfter(pid, windows) {
  while (readdirSync(folder).length < windows) await sleep(100);
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

/** It first waits for the sampler to learn the new processes. */
async function cpuSecondsSpent(pid) {
  await sleep(1500);
  const before = cpuSecondsOf(pid);
  await sleep(MEASURED_MS);
  return cpuSecondsOf(pid) - before;
}

async function main() {
  if (process.pid !== 1)
    throw new Error('this would sample every Node process of the machine; run it under unshare --pid');
  rmSync(folder, { recursive: true, force: true });
  await startBusy(5);
  const env = { ...process.env, ...(measure === 'memory' && { CALLTIME_WINDOW: '5ms' }) };
  const { pid, stderr } = spawn(process.execPath, [cli, 'attach', '--all', '--dir', folder], { env });
  await once(stderr, 'data');
  if (measure === 'memory') {
    const before = await kilobytesAfter(pid, 500);
    return (await kilobytesAfter(pid, 1000)) / before;
  }
  const ofFew = await cpuSecondsSpent(pid);
  await startBusy(45);
  return (await cpuSecondsSpent(pid)) / ofFew;
}

main().then((figure) => process.stdout.write(`${figure}`, () => process.exit()));
