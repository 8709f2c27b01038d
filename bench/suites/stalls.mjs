// What watching the event loop for stalls costs a saturated loopback server, in CPU time for each request.
import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { startServer } from '../http-load.mjs';
import { timeCommand } from '../measure.mjs';
import { preload, scratchFile, workload } from '../programs.mjs';
import { percentMore, serverRound } from '../server-cpu.mjs';

const WATCHED = { plain: {}, watched: { execArgv: preload('turn-watch') } };

/** Steadier than a difference of two servers, but blind to what the watch costs other code in cache misses and garbage. */
async function sampledPercent() {
  const file = scratchFile('stalls.cpuprofile');
  const sampler = [
    '--cpu-prof',
    '--cpu-prof-interval=300',
    `--cpu-prof-dir=${dirname(file)}`,
    `--cpu-prof-name=${basename(file)}`,
  ];
  const server = await startServer({ execArgv: [...sampler, ...preload('turn-watch')] });
  await server.load(10_000);
  await server.stop();

  const { nodes, samples } = JSON.parse(readFileSync(file, 'utf8'));
  const watching = new Set();
  for (const { id, callFrame, children = [] } of nodes) {
    // The server has no timer or channel of its own.
    if (/turn-watch|diagnostics_channel/.test(callFrame.url) || callFrame.functionName === 'processTimers')
      watching.add(id);
    if (watching.has(id)) for (const child of children) watching.add(child);
  }
  const idle = nodes.find(({ callFrame }) => callFrame.functionName === '(idle)')?.id;
  const warm = samples.slice(samples.length / 5).filter((id) => id !== idle);
  return (100 * warm.filter((id) => watching.has(id)).length) / warm.length;
}

export default async function* ({ compare }) {
  const row = (what, beside, values, atMost) => ({
    what: `stall detection, ${what}`,
    beside,
    values,
    unit: '%',
    atMost,
  });
  yield* compare({
    contenders: { rounds: () => serverRound(WATCHED) },
    seconds: 180,
    rows: ({ rounds }) => [
      row('more CPU time for each request', 'the plain server', percentMore(rounds, 'watched'), 0.5),
    ],
  });
  yield* compare({
    contenders: {
      sampled: sampledPercent,
      idle: () => 100 * Number(timeCommand(process.execPath, [workload('idle-watch.cjs')]).stdout),
    },
    rows: ({ sampled, idle }) => [
      row("its share of the server's samples", 'all', sampled, 0.5),
      row('in an idle process', 'one core', idle),
    ],
  });
}
