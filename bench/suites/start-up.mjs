// What calltime/register costs a process before it has done any work, with a warm cache.
import { REGISTER, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, preload, scratchFile, workload } from '../programs.mjs';

const env = { ...cacheEnv, CALLTIME_DIR: scratchFile('start-up') };
const FLAGS = {
  plain: [],
  bare: preload('bare-sampler'),
  floor: preload('flushing-sampler'),
  on: ['--require', REGISTER],
};
const BARE = 'a bare sampler with one thread';
const FLOOR = 'a sampler that only flushes from a thread';

/** A contender for each of these ways to start the workload. All have run once. */
function contendersOf(names, file, costOf) {
  const contenders = names.map((name) => [
    name,
    () => costOf(timeCommand(process.execPath, [...FLAGS[name], workload(file)], { env })),
  ]);
  for (const [, run] of contenders) run();
  return Object.fromEntries(contenders);
}

export default async function* ({ compare }) {
  const what = 'the preload, start and end of an empty program';
  yield* compare({
    contenders: contendersOf(Object.keys(FLAGS), 'empty.cjs', ({ seconds }) => seconds),
    seconds: 15,
    rows: ({ plain, bare, floor, on }) => [
      { what, beside: BARE, values: ratios(on, bare), atMost: 1.15 },
      { what, beside: 'the plain run', values: ratios(on, plain) },
      { what: `${FLOOR}, the same`, beside: BARE, values: ratios(floor, bare) },
    ],
  });

  yield* compare({
    contenders: contendersOf(['plain', 'floor', 'on'], 'resident.cjs', ({ stdout }) => Number(stdout)),
    seconds: 45,
    rows({ plain, floor, on }) {
      const extra = (sizes) => ({
        beside: 'the plain run',
        values: sizes.map((size, round) => size - plain[round]),
        unit: ' MB',
      });
      return [
        { what: 'the preload, extra resident memory', ...extra(on), atMost: 15 },
        { what: `${FLOOR}, the same`, ...extra(floor) },
      ];
    },
  });
}
