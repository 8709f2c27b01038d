// What `calltime run --counts` costs real programs of about ten seconds, with a warm cache.
import { findWays } from '../../scripts/external/ways.mjs';
import { CLI } from '../measure.mjs';
import { elapsedRatios, OUTPUT, runNode, workload } from '../programs.mjs';

const JOB_SECONDS = 10;
const WORKLOADS = [
  { name: 'acorn', file: 'acorn.cjs' },
  { name: 'marked', file: 'marked.mjs' },
  { name: 'TypeScript', file: 'typescript.cjs' },
];
const SAMPLERS = [
  { sampler: 'v8', title: 'run --counts', atMost: 1.25 },
  ...(findWays().ways.length > 0
    ? [{ sampler: 'external', title: 'run --counts --sampler external', atMost: 1.2 }]
    : []),
];

/** The arguments that repeat a workload for about as long as a job. Later rounds are quicker than the first. */
function jobOf(file) {
  const args = (rounds) => [workload('repeat.mjs'), workload(file), String(rounds)];
  const [one, three] = [1, 3].map((rounds) => runNode(args(rounds)).seconds);
  const roundSeconds = Math.max((three - one) / 2, one / 4);
  return args(1 + Math.max(Math.round((JOB_SECONDS - one) / roundSeconds), 0));
}

export default async function* ({ compare }) {
  for (const { name, file } of WORKLOADS) {
    const job = jobOf(file);
    const counted = (sampler, args) =>
      runNode(args, { through: [CLI, 'run', '--counts', '--sampler', sampler, '-o', OUTPUT, '--', process.execPath] });
    const once = job.with(-1, '1');
    const { stdout } = runNode(once);
    for (const { sampler } of SAMPLERS) {
      if (counted(sampler, once).stdout !== stdout) throw new Error(`counting changed the output of ${name}`);
    }
    yield* compare({
      contenders: {
        plain: () => runNode(job),
        ...Object.fromEntries(SAMPLERS.map(({ sampler }) => [sampler, () => counted(sampler, job)])),
      },
      seconds: 180,
      correctsForSpeed: true,
      rows: (costs) =>
        SAMPLERS.map(({ sampler, title, atMost }) => ({
          what: `${title}, ${name}, whole command`,
          beside: 'the plain run',
          values: elapsedRatios(costs[sampler], costs.plain),
          atMost,
        })),
    });
  }
}
