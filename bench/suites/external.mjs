// What the external sampler costs its target, and itself. It needs Linux, and `unshare` for the rows of attach --all.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServer } from '../http-load.mjs';
import { CLI, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, elapsedRatios, OUTPUT, runNode, scratchFile, workload } from '../programs.mjs';
import { cpuSecondsOf } from '../usage.cjs';

const JOB = workload('long-job.cjs');
const env = { ...process.env, ...cacheEnv };

/** Two slices of `attach`, whose naming comes in bursts. */
const WINDOW_MS = 10_000;

/**
 * The sampler's share of a core in a window that begins at each of these ages, while `work(ms)` keeps the target busy.
 * A target that gets less than a core has fewer samples taken, so this is too low on a busy machine.
 */
async function percentsOfCore(pid, rate, agesMs, work) {
  const attach = spawn(process.execPath, [CLI, 'attach', '--sampler', 'external', '-r', rate, '-o', OUTPUT, `${pid}`], {
    env,
    stdio: 'ignore',
  });
  const attachedMs = performance.now();
  const percents = [];
  for (const ageMs of agesMs) {
    await work(attachedMs + ageMs - performance.now());
    const [before, startMs] = [cpuSecondsOf(attach.pid), performance.now()];
    await work(WINDOW_MS);
    percents.push((100 * (cpuSecondsOf(attach.pid) - before)) / ((performance.now() - startMs) / 1000));
  }
  attach.kill('SIGINT');
  await once(attach, 'exit');
  return percents;
}

/** At 100 Hz, V8 takes most of a minute to compile the sampler itself. */
async function onServer() {
  const server = await startServer();
  const [early, late] = await percentsOfCore(server.pid, '100', [15_000, 60_000], server.load);
  await server.stop();
  return { early, late };
}

async function onCompiler() {
  const forEver = `for (const path = ${JSON.stringify(workload('typescript.cjs'))}; ; delete require.cache[path]) require(path)`;
  const compiler = spawn(process.execPath, ['-e', forEver], { stdio: 'ignore' });
  const [percent] = await percentsOfCore(compiler.pid, '1khz', [15_000], sleep);
  compiler.kill();
  return percent;
}

function inOwnNamespace(measure) {
  const words = [
    '--pid',
    '--fork',
    '--kill-child',
    '--mount-proc',
    process.execPath,
    workload('many-processes.cjs'),
    CLI,
    scratchFile('all'),
    measure,
  ];
  return Number(timeCommand('unshare', words, { env }).stdout);
}

export default async function* ({ compare }) {
  const run = [CLI, 'run', '--sampler', 'external', '-o', OUTPUT, '--', process.execPath];
  runNode([workload('typescript.cjs')], { through: run });
  yield* compare({
    contenders: {
      external: () => runNode([JOB], { through: run }),
      plain: () => runNode([JOB]),
      cpuProf: () => runNode([JOB], { through: ['--cpu-prof', `--cpu-prof-dir=${scratchFile('')}`] }),
    },
    seconds: 100,
    correctsForSpeed: true,
    rows: ({ external, plain, cpuProf }) => [
      {
        what: "external, the target's own time at 1 kHz",
        beside: 'the plain run',
        values: ratios(external, plain, ({ own }) => own.seconds),
        atMost: 1.03,
      },
      {
        what: 'run --sampler external, whole command',
        beside: '`node --cpu-prof`',
        values: elapsedRatios(external, cpuProf),
        atMost: 1,
      },
    ],
  });

  const core = { beside: 'a core', unit: '%' };
  yield* compare({
    contenders: { compiler: onCompiler, server: onServer },
    rows: ({ compiler, server }) => [
      { what: "external, the sampler's CPU at 1 kHz, on TypeScript", ...core, values: compiler, atMost: 10 },
      ...Object.entries({ early: '15 s', late: 'a minute' }).map(([age, text]) => ({
        what: `external, the sampler's CPU at 100 Hz, on a warm server, after ${text}`,
        ...core,
        values: server.map((percents) => percents[age]),
        atMost: 2,
      })),
    ],
  });

  const server = await startServer();
  const secondsOf = (...args) => timeCommand(process.execPath, args, { env }).seconds;
  yield* compare({
    contenders: {
      dump: () => secondsOf(CLI, 'dump', '--sampler', 'external', `${server.pid}`),
      empty: () => secondsOf('-e', '0'),
    },
    seconds: 8,
    rows: ({ dump, empty }) => [
      { what: 'dump, warm cache', beside: '`node -e 0`', values: ratios(dump, empty), atMost: 5 },
    ],
  });
  await server.stop();

  yield* compare({
    contenders: { memory: () => inOwnNamespace('memory'), cpu: () => inOwnNamespace('cpu') },
    rows: ({ memory, cpu }) => [
      { what: 'attach --all, memory after 1,000 windows', beside: 'after 500', values: memory, atMost: 1.1 },
      { what: 'attach --all, CPU with 50 busy processes', beside: 'with 5', values: cpu, atMost: 10 },
    ],
  });
}
