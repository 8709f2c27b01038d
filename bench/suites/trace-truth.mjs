// Whether tracing keeps each function's share of the time, and whether its memory grows with the calls.
import { readPaths } from '../../lib/formats/read.js';
import { statsTable } from '../../lib/model/stats-table.js';
import { ratios } from '../measure.mjs';
import { OUTPUT, preload, runNode, runTraced, scratchFile, workload } from '../programs.mjs';
import { sum } from '../statistics.mjs';

const MIXED = workload('mixed-calls.cjs');
const FUNCTIONS = ['tiny', 'manyTiny', 'long'];

/** The percent of the three functions' time that each has to itself. */
function sharesIn(file) {
  const { rows } = statsTable(readPaths([file]));
  const seconds = FUNCTIONS.map((name) => rows.find((row) => row.func.name === name)?.self ?? 0);
  const total = sum(seconds);
  return seconds.map((own) => (100 * own) / total);
}

function traced(...flags) {
  runTraced([MIXED], flags);
  return sharesIn(OUTPUT);
}

export default async function* ({ compare }) {
  yield* compare({
    contenders: {
      plain() {
        // Node 20's sampler gives an inlined function's time to its caller, and would say that `tiny` takes none.
        runNode([
          '--no-turbo-inlining',
          '--cpu-prof',
          `--cpu-prof-dir=${scratchFile('')}`,
          '--cpu-prof-name=plain.cpuprofile',
          MIXED,
        ]);
        return sharesIn(scratchFile('plain.cpuprofile'));
      },
      trace: () => traced(),
      'trace --clock wall': () => traced('--clock', 'wall'),
      'a calibrated wall clock'() {
        const file = scratchFile('calibrated.pstats');
        runNode([MIXED], { through: preload('calibrated'), env: { BENCH_OUTPUT: file } });
        return sharesIn(file);
      },
    },
    rows: ({ plain, ...tracers }) =>
      Object.entries(tracers).map(([name, runs]) => ({
        what: `${name}, worst error in a self share`,
        beside: 'the plain run without inlining, by `node --cpu-prof`',
        values: runs.map((run, round) => Math.max(...run.map((share, index) => Math.abs(share - plain[round][index])))),
        unit: ' points',
        atMost: name === 'trace' ? 3 : undefined,
      })),
  });

  const peakOf = (n) => () => runTraced([workload('fib.cjs'), n]).own.peakKib;
  yield* compare({
    contenders: { few: peakOf('35'), many: peakOf('40') },
    rows: ({ few, many }) => [
      { what: 'trace, memory for 11 times the calls', beside: 'itself', values: ratios(many, few), atMost: 1.2 },
    ],
  });
}
