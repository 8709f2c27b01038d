// What calltime/register costs a process at its default of 100 Hz.
import { startServer } from '../http-load.mjs';
import { interleave, median, REGISTER, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, scratchFile, workload } from '../programs.mjs';

const execArgv = ['--require', REGISTER];
const env = { ...cacheEnv, CALLTIME_DIR: scratchFile('always-on') };
const node = (...args) => timeCommand(process.execPath, args, { env });

/** Three servers take turns of a second, since the machine's speed drifts by more than the cost that is sought. */
async function lostThroughput() {
  const servers = { plain: await startServer(), twin: await startServer(), on: await startServer({ execArgv, env }) };
  const turns = Object.entries(servers).map(([name, server]) => [
    name,
    async () => {
      const { requests, seconds } = await server.load(1000);
      return requests / seconds;
    },
  ]);
  await interleave(Object.fromEntries(turns), 2);
  const rates = await interleave(Object.fromEntries(turns), 9);
  for (const server of Object.values(servers)) await server.stop();
  const percentLost = (name) => 100 * (1 - median(ratios(rates[name], rates.plain)));
  return { on: percentLost('on'), twin: percentLost('twin') };
}

export default async function* ({ rounds }) {
  const { losses } = await interleave({ losses: lostThroughput }, rounds);
  const lost = (name) => ({ beside: 'the plain server', values: losses.map((loss) => loss[name]), unit: '%' });
  yield { what: 'always on, HTTP throughput lost', ...lost('on'), atMost: 2 };
  yield { what: 'the noise in that: a second plain server', ...lost('twin') };

  const printed = (measure, flags) => () => Number.parseFloat(node(...flags, workload('flushes.cjs'), measure).stdout);
  const { pause, restart, memory } = await interleave(
    {
      pause: printed('pause', execArgv),
      restart: printed('restart', []),
      memory: printed('memory', [...execArgv, '--expose-gc']),
    },
    rounds,
  );
  const beside = '`Profiler.stop` and `start`';
  yield { what: 'always on, the pause of a flush', beside, values: ratios(pause, restart), atMost: 0.1 };
  yield { what: 'always on, memory after 1,000 flushes', beside: 'after 100', values: memory, atMost: 1.1 };

  const startUp = (flags) => () => node(...flags, workload('empty.cjs')).seconds;
  const { plain, on } = await interleave({ plain: startUp([]), on: startUp(execArgv) }, 8 * rounds);
  yield { what: 'always on, start-up', beside: '`node empty.js`', values: ratios(on, plain), atMost: 1.6 };
}
