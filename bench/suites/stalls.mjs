// What watching the event loop for stalls costs a saturated loopback server, in CPU time for each request.
import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { startServer } from '../http-load.mjs';
import { interleave, timeCommand } from '../measure.mjs';
import { preload, scratchFile, workload } from '../programs.mjs';

/** The servers are loaded at once, so that whatever else the machine does hits both alike. */
async function addedPercent(execArgv) {
  const servers = await Promise.all([startServer(), startServer({ execArgv })]);
  const loadBoth = (ms) => Promise.all(servers.map((server) => server.load(ms)));
  await loadBoth(4000);
  const [plain, other] = (await loadBoth(6000)).map(({ cpuSeconds, requests }) => cpuSeconds / requests);
  for (const server of servers) await server.stop();
  return 100 * (other / plain - 1);
}

/** Steadier than the above, but blind to what it costs other code in cache misses and garbage. */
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

export default async function* ({ rounds }) {
  const { added, noise, sampled, idle } = await interleave(
    {
      added: () => addedPercent(preload('turn-watch')),
      noise: () => addedPercent([]),
      sampled: sampledPercent,
      idle: () => 100 * Number(timeCommand(process.execPath, [workload('idle-watch.cjs')]).stdout),
    },
    rounds,
  );
  const [beside, unit] = ['the plain server', '%'];
  yield { what: 'stall detection, CPU time for each request', beside, values: added, unit, atMost: 0.5 };
  yield { what: 'the noise in that: a second plain server', beside, values: noise, unit };
  yield {
    what: "stall detection, its share of the server's samples",
    beside: 'all',
    values: sampled,
    unit,
    atMost: 0.5,
  };
  yield { what: 'stall detection in an idle process', beside: 'one core', values: idle, unit };
}
