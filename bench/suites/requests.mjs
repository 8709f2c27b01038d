// What labelling requests with their routes costs a saturated loopback server, in CPU time for each request.
import { startServer } from '../http-load.mjs';
import { REGISTER, ratios } from '../measure.mjs';
import { cacheEnv, preload, scratchFile } from '../programs.mjs';

function sampled(env = {}, execArgv = []) {
  return {
    execArgv: ['--require', REGISTER, ...execArgv],
    env: { ...cacheEnv, CALLTIME_DIR: scratchFile('journals'), ...env },
  };
}

const SERVERS = {
  plain: {},
  off: sampled(),
  hook: sampled({}, preload('empty-async-hook')),
  on: sampled({ CALLTIME_REQUESTS: '1' }),
};

/** All are under load at once, so that the machine's drift, which is larger than their differences, hits all alike. */
async function cpuPerRequest() {
  const servers = await Promise.all(Object.values(SERVERS).map(startServer));
  await Promise.all(servers.map((server) => server.load(15_000)));
  const loads = await Promise.all(servers.map((server) => server.load(8000)));
  await Promise.all(servers.map((server) => server.stop()));
  return loads.map(({ cpuSeconds, requests }) => cpuSeconds / requests);
}

export default async function* ({ rounds }) {
  const costs = [];
  for (let round = 0; round < rounds; round++) costs.push(await cpuPerRequest());
  const [plain, off, hook, on] = Object.keys(SERVERS).map((_, server) => costs.map((round) => round[server]));
  const beside = 'the plain server';
  yield { what: 'the preload, CPU time for each request', beside, values: ratios(off, plain) };
  yield { what: 'the same with an empty async_hooks hook', beside, values: ratios(hook, plain) };
  yield { what: 'the same with CALLTIME_REQUESTS=1', beside, values: ratios(on, plain) };
  yield {
    what: 'what CALLTIME_REQUESTS=1 adds',
    beside: 'the empty hook',
    values: on.map((cost, round) => (100 * (cost - hook[round])) / plain[round]),
    unit: ' points',
    atMost: 5,
  };
}
