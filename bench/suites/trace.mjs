// What `calltime trace` costs real programs, with a warm cache.
import { join } from 'node:path';
import { ratios } from '../measure.mjs';
import { elapsedRatios, runNode, runTraced, workload } from '../programs.mjs';
import { RELEASED, releasedBuild } from '../released.mjs';

const WORKLOADS = [
  { name: 'acorn', file: 'acorn.cjs' },
  { name: 'marked', file: 'marked.mjs' },
  { name: 'TypeScript', file: 'typescript.cjs' },
];

const aloneRow = (name, traced, before) => ({
  what: `trace, ${name}, the program alone`,
  beside: RELEASED,
  values: ratios(traced, before, (run) => run.own.seconds),
  atMost: 1,
});

export default async function* ({ compare }) {
  const build = releasedBuild();
  for (const { name, file } of WORKLOADS) {
    const script = workload(file);
    if (runTraced([script]).stdout !== runNode([script]).stdout)
      throw new Error(`tracing changed the output of ${name}`);
    const released = build && (() => runTraced([script], [], join(build, 'dist/cli/main.js')));
    released?.();
    const what = `trace, ${name}, whole command`;
    yield* compare({
      contenders: {
        plain: () => runNode([script]),
        traced: () => runTraced([script]),
        ...(released && { before: released }),
      },
      correctsForSpeed: true,
      rows: ({ plain, traced, before }) => [
        { what, beside: 'the plain run', values: elapsedRatios(traced, plain) },
        {
          what,
          beside: 'the traced program alone',
          values: traced.map((run) => run.seconds / run.own.seconds),
          atMost: 1.1,
        },
        ...(before ? [aloneRow(name, traced, before)] : []),
      ],
    });
  }
}
