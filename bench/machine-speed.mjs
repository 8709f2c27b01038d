// The speed of a shared machine drifts by a third within seconds, which hides a cost of a few percent. So a probe on
// each core measures that speed while a contender runs, and the contender's time is multiplied by it.
import { spawn, spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { createInterface } from 'node:readline';
import { workload } from './programs.mjs';
import { mean } from './statistics.mjs';

const pinnedTo = (core, ...command) => ['taskset', ['--cpu-list', `${core}`, ...command]];

/** Those that a probe can be pinned to. There are none without Linux's `taskset`. */
const CORES = [...cpus().keys()].filter((core) => spawnSync(...pinnedTo(core, 'true')).status === 0);

/** Gives the function that ends the probe, and gives its speeds. */
async function startProbe(core) {
  const command = pinnedTo(core, process.execPath, workload('speed-probe.cjs'), `${core}`);
  const probe = spawn(...command, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(probe.stdout)[Symbol.asyncIterator]();
  await lines.next();
  return async () => {
    probe.stdin.end();
    return JSON.parse((await lines.next()).value);
  };
}

/** A contender that gives what `runNode` gives, with the mean `speed` of the cores that were busy meanwhile. */
export function withSpeed(contender) {
  if (CORES.length === 0) return contender;
  return async () => {
    const stops = await Promise.all(CORES.map(startProbe));
    const run = contender();
    const speeds = await Promise.all(stops.map((stop) => stop()));
    return { ...run, speed: mean(speeds.flat()) };
  };
}

/** Its times as they would be on a machine of speed 1. Only their ratios mean anything. */
export function atUnitSpeed({ speed = 1, ...run }) {
  return { ...run, seconds: run.seconds * speed, own: { ...run.own, seconds: run.own.seconds * speed } };
}
