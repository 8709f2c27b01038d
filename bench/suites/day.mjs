// `report` on a day of always-on windows. The first run records two minutes, and leaves about 1 GB in `.cache/day`.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../../scripts/tools.mjs';
import { windowsOf } from '../day-of-windows.mjs';
import { CLI, REGISTER, ratios } from '../measure.mjs';
import { elapsedRatios, runNode, scratchFile } from '../programs.mjs';
import { RELEASED, releasedBuild } from '../released.mjs';

const WINDOWS = 1440;
const OUTPUTS = { table: [], page: ['-o', scratchFile('day.html')] };

const require = createRequire(import.meta.url);

export default async function* day({ compare }) {
  const released = releasedBuild();
  if (!released) return;
  const version1 = await windowsOf(WINDOWS, {
    name: 'version-1',
    register: join(released, 'dist/register.js'),
    journal: require(join(released, 'dist/formats/journal.js')),
  });
  const version2 = await windowsOf(WINDOWS, {
    name: 'version-2',
    register: REGISTER,
    journal: require(join(root, 'lib/formats/journal/format.js')),
  });

  for (const [output, flags] of Object.entries(OUTPUTS)) {
    const report = (cli, folder) => () => runNode([cli, 'report', folder, ...flags]);
    yield* compare({
      contenders: {
        before: report(join(released, 'dist/cli/main.js'), version1),
        same: report(CLI, version1),
        current: report(CLI, version2),
      },
      correctsForSpeed: true,
      rows({ before, same, current }) {
        const [expected, found] = [before, same].map(([{ stdout }]) => /\d+ samples in .*/.exec(stdout)?.[0]);
        if (expected !== found) throw new Error(`the sums differ: ${expected}; ${found}`);
        const rowsOf = (version, runs) => {
          const job = `\`report\` on ${WINDOWS} windows of format version ${version}, as a ${output}`;
          const beside = `${RELEASED} on version 1`;
          const [speeds, peaks] = [elapsedRatios(before, runs), ratios(runs, before, (run) => run.own.peakKib)];
          return [
            { what: `${job}: times as fast`, beside, values: speeds, atLeast: 3 },
            { what: `${job}: peak memory`, beside, values: peaks, atMost: 0.5 },
          ];
        };
        return [...rowsOf(1, same), ...rowsOf(2, current)];
      },
    });
  }
}
