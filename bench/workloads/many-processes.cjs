// Starts busy processes under `attach --all`, and prints what that costs. It must be the first process of a pid namespace.
// Usage: many-processes.cjs CLI FOLDER (cpu | memory) COUNT
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { readdirSync, readFileSync, rmSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { cpuSecondsOf } = require('../usage.cjs');

const [cli, folder, measure, count] = process.argv.slice(2);
/** Fifty of them fit on one core. */
const BUSY =
  'setInterval(function work() { for (let i = 0; i < 300; i++) JSON.parse(JSON.stringify(process.versions)); }, 100); console.log()';

async function main() {
  if (process.pid !== 1)
    throw new Error('this would sample every Node process of the machine; run it under unshare --pid');
  rmSync(folder, { recursive: true, force: true });
  for (let started = 0; started < Number(count); started++)
    await once(spawn(process.execPath, ['-e', BUSY]).stdout, 'data');
  const env = { ...process.env, ...(measure === 'memory' && { CALLTIME_WINDOW: '20ms' }) };
  const { pid, stderr } = spawn(process.execPath, [cli, 'attach', '--all', '--dir', folder], { env });
  await once(stderr, 'data');
  async function bytesAfter(windows) {
    while (readdirSync(folder).length < windows) await sleep(200);
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  }
  if (measure === 'memory') {
    const before = await bytesAfter(500);
    return (await bytesAfter(1000)) / before;
  }
  await sleep(10_000);
  const before = cpuSecondsOf(pid);
  await sleep(10_000);
  return (100 * (cpuSecondsOf(pid) - before)) / 10;
}

main().then((figure) => process.stdout.write(`${figure}`, () => process.exit()));
