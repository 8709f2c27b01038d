// What watching the event loop for stalls costs a saturated loopback server, in CPU time for each request.
import { startServer } from '../http-load.mjs';
import { timeCommand } from '../measure.mjs';
import { preload, workload } from '../programs.mjs';

const PAIRS = 40;
const TURN_MS = 100;

/** One process takes short turns with and without, since two processes differ by more than the cost that is sought. */
async function addedPercent({ switches }) {
  const server = await startServer({ execArgv: preload('turn-watch') });
  const sums = [0, 1].map(() => ({ cpuSeconds: 0, requests: 0 }));
  for (let turn = -10; turn < 2 * PAIRS; turn++) {
    const { cpuSeconds, requests } = await server.load(TURN_MS);
    if (switches) process.kill(server.pid, 'SIGUSR2');
    if (turn < 0) continue;
    sums[turn % 2].cpuSeconds += cpuSeconds;
    sums[turn % 2].requests += requests;
  }
  await server.stop();
  const [off, on] = sums.map(({ cpuSeconds, requests }) => cpuSeconds / requests);
  return 100 * (on / off - 1);
}

/** Far steadier than the above, but with warm caches. */
async function timedAlone() {
  const { perRequest, perSecond } = JSON.parse(timeCommand(process.execPath, [workload('turn-signs.cjs')]).stdout);
  const server = await startServer();
  await server.load(1000);
  const { cpuSeconds, requests } = await server.load(1000);
  await server.stop();
  return { busy: (100 * perRequest * requests) / cpuSeconds, idle: 100 * perSecond };
}

export default async function* ({ rounds }) {
  const [added, noise, alone] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    added.push(await addedPercent({ switches: true }));
    noise.push(await addedPercent({ switches: false }));
    alone.push(await timedAlone());
  }
  const row = { beside: 'the same process without', unit: '%' };
  yield { ...row, what: 'stall detection, CPU time for each request', values: added, atMost: 0.5 };
  yield { ...row, what: 'the noise in that: never turned on', values: noise };
  const timed = (figure) => ({ unit: '%', values: alone.map((costs) => costs[figure]) });
  yield { what: 'its work for each request, timed alone', beside: "a request's CPU time", ...timed('busy') };
  yield { what: 'its timer, in an idle process', beside: 'one core', ...timed('idle') };
}
