// What tracing, with and without --async, costs a loopback HTTP server whose handlers await.
import { LAUNCH_VARIABLE } from '../../lib/collect/core/settings.js';
import { startServer } from '../http-load.mjs';
import { interleave, REGISTER, ratios } from '../measure.mjs';
import { cacheEnv, preload, scratchFile } from '../programs.mjs';

function tracedServer(async) {
  const settings = { mode: 'trace', directory: scratchFile('journals'), rateHz: 1000, async };
  return { execArgv: ['--require', REGISTER], env: { ...cacheEnv, [LAUNCH_VARIABLE]: JSON.stringify(settings) } };
}

const SERVERS = {
  plain: {},
  trace: tracedServer(false),
  'trace --async': tracedServer(true),
  'an empty async_hooks hook': { execArgv: preload('empty-async-hook') },
};

async function secondsPerRequest(options) {
  const server = await startServer(options);
  await server.load(1000);
  const { seconds, requests } = await server.load(2000);
  await server.stop();
  return seconds / requests;
}

export default async function* ({ rounds }) {
  const contenders = Object.entries(SERVERS).map(([name, options]) => [name, () => secondsPerRequest(options)]);
  const { plain, ...others } = await interleave(Object.fromEntries(contenders), rounds);
  for (const [name, costs] of Object.entries(others)) {
    yield { what: `${name}, time for each HTTP request`, beside: 'the plain server', values: ratios(costs, plain) };
  }
}
