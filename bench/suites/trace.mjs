// What `calltime trace` costs real programs, with a warm cache.
import { ratios } from '../measure.mjs';
import { runNode, runTraced, workload } from '../programs.mjs';

const WORKLOADS = [
  { name: 'acorn', file: 'acorn.cjs' },
  { name: 'marked', file: 'marked.mjs' },
  { name: 'TypeScript', file: 'typescript.cjs' },
];

export default async function* ({ compare }) {
  for (const { name, file } of WORKLOADS) {
    const script = workload(file);
    if (runTraced([script]).stdout !== runNode([script]).stdout)
      throw new Error(`tracing changed the output of ${name}`);
    const what = `trace, ${name}, whole command`;
    yield* compare({
      contenders: { plain: () => runNode([script]), traced: () => runTraced([script]) },
      rows: ({ plain, traced }) => [
        { what, beside: 'the plain run', values: ratios(traced, plain, (run) => run.seconds) },
        {
          what,
          beside: 'the traced program alone',
          values: traced.map((run) => run.seconds / run.own.seconds),
          atMost: 1.1,
        },
      ],
    });
  }
}
