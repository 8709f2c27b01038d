// What `calltime run` costs a job of ten seconds, beside other samplers at 1 kHz. Each writes its profile.
import { CLI, interleave, ratios } from '../measure.mjs';
import { OUTPUT, preload, runNode, scratchFile, workload } from '../programs.mjs';

const JOB = workload('long-job.cjs');

export default async function* ({ rounds }) {
  const secondsOf = (through, env) => () => runNode([JOB], { through, env }).seconds;
  const run = [CLI, 'run', '-o', OUTPUT, '--', process.execPath];
  secondsOf(run)();
  const costs = await interleave(
    {
      warm: secondsOf(run),
      cold: secondsOf(run, { CALLTIME_MAX_CACHE: '0' }),
      plain: secondsOf([]),
      cpuProf: secondsOf(['--cpu-prof', `--cpu-prof-dir=${scratchFile('')}`]),
      datadog: secondsOf(preload('datadog-pprof'), { BENCH_OUTPUT: scratchFile('datadog.pb.gz') }),
    },
    rounds,
  );
  const what = 'run, whole command';
  const beside = '`node --cpu-prof`';
  yield { what, beside, values: ratios(costs.warm, costs.cpuProf), atMost: 1.05 };
  yield { what: `${what}, cold cache`, beside, values: ratios(costs.cold, costs.cpuProf) };
  yield { what, beside: '@datadog/pprof', values: ratios(costs.warm, costs.datadog) };
  yield { what, beside: 'the plain run', values: ratios(costs.warm, costs.plain) };
}
