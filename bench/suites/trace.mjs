// What `calltime trace` costs real programs, with a warm cache.
import { interleave, ratios } from '../measure.mjs';
import { preload, runNode, runTraced, workload } from '../programs.mjs';

const WORKLOADS = [
  { name: 'acorn', file: 'acorn.cjs', atMost: 1.3 },
  { name: 'marked', file: 'marked.mjs', atMost: 1.3 },
  { name: 'TypeScript', file: 'typescript.cjs', atMost: 1.45 },
];

export default async function* ({ rounds }) {
  for (const { name, file, atMost } of WORKLOADS) {
    const script = workload(file);
    if (runTraced([script]).stdout !== runNode([script]).stdout)
      throw new Error(`tracing changed the output of ${name}`);
    const runs = await interleave(
      {
        plain: () => runNode([script]),
        traced: () => runTraced([script]),
        empty: () => runNode([script], { through: preload('empty-probes') }),
        coverage: () => runNode([script], { through: preload('precise-coverage') }),
      },
      rounds,
    );
    const toPlain = (contender, cost) => ratios(runs[contender].map(cost), runs.plain.map(cost));
    const own = (run) => run.own.seconds;
    const beside = 'the plain run';
    yield { what: `trace, ${name}, whole command`, beside, values: toPlain('traced', (run) => run.seconds), atMost };
    yield { what: `trace, ${name}, the program alone`, beside, values: toPlain('traced', own), atMost };
    yield { what: `empty probes, ${name}, the program alone`, beside, values: toPlain('empty', own) };
    yield { what: `V8's precise coverage, ${name}, the program alone`, beside, values: toPlain('coverage', own) };
  }
}
