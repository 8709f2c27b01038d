// What `calltime run` costs a short and a long job, beside other samplers at 1 kHz. Each writes its profile.
import { CLI } from '../measure.mjs';
import { elapsedRatios, OUTPUT, preload, runNode, scratchFile, workload } from '../programs.mjs';

const RUN = [CLI, 'run', '-o', OUTPUT, '--', process.execPath];
const CPU_PROF = ['--cpu-prof', `--cpu-prof-dir=${scratchFile('')}`];
const beside = '`node --cpu-prof`';

/** The contender that runs the TypeScript compiler `times` over. */
const job = (times, through, env) => () => runNode([workload('long-job.cjs'), `${times}`], { through, env });

export default async function* ({ compare }) {
  job(2, RUN)();
  const short = 'run, whole command, 3 s job';
  yield* compare({
    contenders: {
      warm: job(2, RUN),
      cold: job(2, RUN, { CALLTIME_MAX_CACHE: '0' }),
      plain: job(2, []),
      cpuProf: job(2, CPU_PROF),
      datadog: job(2, preload('datadog-pprof'), { BENCH_OUTPUT: scratchFile('datadog.pb.gz') }),
    },
    seconds: 150,
    correctsForSpeed: true,
    rows: ({ warm, cold, plain, cpuProf, datadog }) => [
      { what: short, beside, values: elapsedRatios(warm, cpuProf), atMost: 1.1 },
      { what: `${short}, cold cache`, beside, values: elapsedRatios(cold, cpuProf) },
      { what: short, beside: '@datadog/pprof', values: elapsedRatios(warm, datadog) },
      { what: short, beside: 'the plain run', values: elapsedRatios(warm, plain) },
    ],
  });
  yield* compare({
    contenders: { warm: job(7, RUN), cpuProf: job(7, CPU_PROF) },
    seconds: 180,
    correctsForSpeed: true,
    rows: ({ warm, cpuProf }) => [
      { what: 'run, whole command, 10 s job', beside, values: elapsedRatios(warm, cpuProf), atMost: 1.03 },
    ],
  });
}
