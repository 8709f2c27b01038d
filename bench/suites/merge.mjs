import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/tools.mjs';
import { CLI, ratios, scratchFolder, timeCommand } from '../measure.mjs';

const FILES = 20;
const FUNCTIONS = 10_000;

// Real dumps: cProfile runs one generated program of 100 modules, in which a function has three callers on average.
// Each run leaves out a different tenth of the calls.
const WRITE_DUMPS = `
import cProfile, random
rng = random.Random(1)
scope = {'depth': 0, 'chance': random.Random(2).random}
for module in range(100):
    lines = []
    for n in range(module * ${FUNCTIONS / 100}, (module + 1) * ${FUNCTIONS / 100}):
        lines += [f'def handle_step_{n}(top):', '    if not top: return']
        lines += [f'    if chance() < 0.9: handle_step_{rng.randrange(${FUNCTIONS})}(False)' for _ in range(2)]
    exec(compile('\\n'.join(lines), f'/srv/app/package_{module % 7}/module_{module}.py', 'exec'), scope)
for run in range(${FILES}):
    cProfile.runctx('for n in range(${FUNCTIONS}): globals()[f"handle_step_{n}"](True)', scope, {}, f'{run}.pstats')
`;

const WITH_PYTHON = `import pstats, sys; pstats.Stats(*sys.argv[1:]).sort_stats('cumulative').print_stats(25)`;
const WITH_STATS = `
const { Stats } = require(${JSON.stringify(root)});
new Stats(...process.argv.slice(2)).sortStats('cumulative').printStats(25);
`;

// The way of every other format, which is what `PstatsSum` is there to beat.
const WITH_RECORDINGS = `
const { readPaths } = require(${JSON.stringify(join(root, 'lib/formats/read.js'))});
const { statsTable } = require(${JSON.stringify(join(root, 'lib/model/stats-table.js'))});
statsTable(readPaths(process.argv.slice(2)));
`;

export default async function* merge({ compare }) {
  const cwd = scratchFolder();
  // Past any wrapper script of a version manager, whose start-up is not Python's.
  const python = timeCommand('python3', ['-c', 'import sys; print(sys.executable)']).stdout.trim();
  timeCommand(python, ['-c', WRITE_DUMPS], { cwd });
  writeFileSync(join(cwd, 'merge.js'), WITH_STATS);
  writeFileSync(join(cwd, 'recordings.js'), WITH_RECORDINGS);
  const files = Array.from({ length: FILES }, (_, run) => `${run}.pstats`);

  const summaries = new Set();
  const timed = (command, args) => () => {
    const { seconds, stdout } = timeCommand(command, [...args, ...files], { cwd });
    summaries.add(/\d+ function calls.*/.exec(stdout)[0]);
    return seconds;
  };
  const job = `merges ${FILES} pstats files of ${FUNCTIONS} functions, whole process: times as fast`;
  const beside = "Python's pstats";
  yield* compare({
    contenders: {
      python: timed(python, ['-c', WITH_PYTHON]),
      report: timed(process.execPath, [CLI, 'report']),
      stats: timed(process.execPath, ['merge.js']),
      recordings: () => timeCommand(process.execPath, ['recordings.js', ...files], { cwd }).seconds,
    },
    rows: ({ python, report, stats, recordings }) => [
      { what: `\`report\` ${job}`, beside, values: ratios(python, report), atLeast: 10 },
      { what: `\`Stats\` ${job}`, beside, values: ratios(python, stats), atLeast: 10 },
      { what: `\`statsTable\`, without \`PstatsSum\`, ${job}`, beside, values: ratios(python, recordings) },
    ],
  });
  if (summaries.size !== 1) throw new Error(`the sums differ: ${[...summaries].join('; ')}`);
}
