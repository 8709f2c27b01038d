// What calltime/register costs a process before it has done any work, with a warm cache.
import { REGISTER, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, preload, scratchFile, workload } from '../programs.mjs';

const env = { ...cacheEnv, CALLTIME_DIR: scratchFile('start-up') };
const FLAGS = { plain: [], bare: preload('bare-sampler'), on: ['--require', REGISTER] };
const BARE = 'a bare sampler with one thread';

/** A contender for each way of starting the workload. All have run once. */
function contendersOf(file, costOf) {
  const contenders = Object.entries(FLAGS).map(([name, flags]) => [
    name,
    () => costOf(timeCommand(process.execPath, [...flags, workload(file)], { env })),
  ]);
  for (const [, run] of contenders) run();
  return Object.fromEntries(contenders);
}

export default async function* ({ compare }) {
  const what = 'the preload, start and end of an empty program';
  yield* compare({
    contenders: contendersOf('empty.cjs', ({ seconds }) => seconds),
    seconds: 15,
    rows: ({ plain, bare, on }) => [
      { what, beside: BARE, values: ratios(on, bare), atMost: 1.15 },
      { what, beside: 'the plain run', values: ratios(on, plain) },
    ],
  });

  yield* compare({
    contenders: contendersOf('resident.cjs', ({ stdout }) => Number(stdout)),
    seconds: 45,
    rows({ plain, bare, on }) {
      const extra = (sizes) => ({
        beside: 'the plain run',
        values: sizes.map((size, round) => size - plain[round]),
        unit: ' MB',
      });
      return [
        { what: 'the preload, extra resident memory', ...extra(on), atMost: 15 },
        { what: `${BARE}, extra resident memory`, ...extra(bare) },
      ];
    },
  });
}
