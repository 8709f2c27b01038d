// What `calltime run` costs a job of ten seconds, beside other samplers at 1 kHz. Each writes its profile.
import { CLI, ratios } from '../measure.mjs';
import { OUTPUT, preload, runNode, scratchFile, workload } from '../programs.mjs';

const JOB = workload('long-job.cjs');

export default async function* ({ compare }) {
  const secondsOf = (through, env) => () => runNode([JOB], { through, env }).seconds;
  const run = [CLI, 'run', '-o', OUTPUT, '--', process.execPath];
  secondsOf(run)();
  const what = 'run, whole command';
  yield* compare({
    contenders: {
      warm: secondsOf(run),
      plain: secondsOf([]),
      cpuProf: secondsOf(['--cpu-prof', `--cpu-prof-dir=${scratchFile('')}`]),
      datadog: secondsOf(preload('datadog-pprof'), { BENCH_OUTPUT: scratchFile('datadog.pb.gz') }),
    },
    seconds: 180,
    rows: ({ warm, plain, cpuProf, datadog }) => [
      { what, beside: '`node --cpu-prof`', values: ratios(warm, cpuProf), atMost: 1.03 },
      { what, beside: '@datadog/pprof', values: ratios(warm, datadog) },
      { what, beside: 'the plain run', values: ratios(warm, plain) },
    ],
  });
}
