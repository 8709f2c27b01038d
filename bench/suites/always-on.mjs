// What sampling at 100 Hz costs a saturated server, on all of its threads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { CLI } from '../measure.mjs';
import { cacheEnv, OUTPUT, preload } from '../programs.mjs';
import { percentMore, preloaded, serverRounds } from '../server-cpu.mjs';

/** The sampler's own process has a row in the suite `external`. */
async function attachFromOutside(pid) {
  const args = [CLI, 'attach', '--sampler', 'external', '-r', '100hz', '-o', OUTPUT, `${pid}`];
  const attach = spawn(process.execPath, args, {
    env: { ...process.env, ...cacheEnv },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(attach, 'exit');
  const [said] = await once(attach.stderr, 'data');
  return async () => {
    attach.kill('SIGINT');
    if ((await exited)[0] !== 0) throw new Error(`attach failed: ${said}`);
  };
}

export default async function* ({ compare }) {
  const pyroscope = createServer((request, response) => request.resume().on('end', () => response.end()));
  await once(pyroscope.listen(0, '127.0.0.1').unref(), 'listening');
  const kinds = {
    plain: {},
    preload: preloaded(),
    external: { watch: attachFromOutside },
    bare: { execArgv: preload('bare-sampler') },
    pyroscope: {
      execArgv: preload('pyroscope'),
      env: { BENCH_SERVER: `http://127.0.0.1:${pyroscope.address().port}` },
    },
  };
  yield* compare({
    contenders: { rounds: () => serverRounds(kinds, 3) },
    seconds: 300,
    rows({ rounds }) {
      const row = (what, kind, atMost) => ({
        what: `${what}, more CPU time for each request`,
        beside: 'the plain server',
        values: percentMore(rounds.flat(), kind),
        unit: '%',
        atMost,
      });
      return [
        row('always on with the preload', 'preload', 2),
        row('always on with the external sampler', 'external', 2),
        row("V8's bare sampler", 'bare'),
        row('@pyroscope/nodejs', 'pyroscope'),
      ];
    },
  });
}
