// What calltime/register costs a process at its default of 100 Hz.
import { startServer } from '../http-load.mjs';
import { interleave, REGISTER, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, preload, scratchFile, workload } from '../programs.mjs';

const execArgv = ['--require', REGISTER];
const env = { ...cacheEnv, CALLTIME_DIR: scratchFile('always-on') };
const node = (...args) => timeCommand(process.execPath, args, { env });

const BARE = preload('bare-sampler');

/** The servers take short turns, since the machine's speed drifts by more than the cost that is sought. */
async function lostThroughput() {
  const kinds = { plain: {}, twin: {}, bare: { execArgv: BARE }, on: { execArgv, env } };
  const turns = {};
  const servers = [];
  for (const [name, options] of Object.entries(kinds)) {
    const server = await startServer(options);
    servers.push(server);
    await server.load(1500);
    turns[name] = async () => {
      const { requests, seconds } = await server.load(200);
      return requests / seconds;
    };
  }
  const rates = await interleave(turns, 32);
  for (const server of servers) await server.stop();
  // Sums, because a median would pass over the turns in which a flush falls.
  const sumOf = (name) => rates[name].reduce((sum, rate) => sum + rate);
  return (name) => 100 * (1 - sumOf(name) / sumOf('plain'));
}

export default async function* ({ rounds }) {
  const { losses } = await interleave({ losses: lostThroughput }, rounds);
  const lost = (name) => ({ beside: 'the plain server', values: losses.map((loss) => loss(name)), unit: '%' });
  yield { what: 'always on, HTTP throughput lost', ...lost('on'), atMost: 2 };
  yield { what: 'a bare sampler, HTTP throughput lost', ...lost('bare') };
  yield { what: 'the noise in that: a second plain server', ...lost('twin') };

  const printed = (measure, flags, variables) => () => {
    const args = [...flags, workload('flushes.cjs'), measure];
    return Number.parseFloat(timeCommand(process.execPath, args, { env: { ...env, ...variables } }).stdout);
  };
  const { pause, restart, memory } = await interleave(
    {
      pause: printed('pause', execArgv),
      restart: printed('restart', []),
      memory: printed('memory', [...execArgv, '--expose-gc'], { CALLTIME_FLUSH_MS: '20' }),
    },
    rounds,
  );
  const beside = '`Profiler.stop` and `start`';
  yield { what: 'always on, the pause of a flush', beside, values: ratios(pause, restart), atMost: 0.1 };
  yield { what: 'always on, memory after 1,000 flushes', beside: 'after 100', values: memory, atMost: 1.1 };

  const startUp = (flags) => () => node(...flags, workload('empty.cjs')).seconds;
  const { plain, on, bare } = await interleave(
    { plain: startUp([]), on: startUp(execArgv), bare: startUp(BARE) },
    8 * rounds,
  );
  yield { what: 'always on, start-up', beside: '`node empty.js`', values: ratios(on, plain), atMost: 1.6 };
  yield { what: 'a bare sampler and one thread, start-up', beside: '`node empty.js`', values: ratios(bare, plain) };
}
