// What following async work costs a saturated server: to label requests with their routes, and to trace awaits.
import { LAUNCH_VARIABLE } from '../../lib/collect/core/settings.js';
import { preload, scratchFile } from '../programs.mjs';
import { percentMore, preloaded, serverRound } from '../server-cpu.mjs';

function traced(async) {
  const settings = { mode: 'trace', directory: scratchFile('traces'), rateHz: 1000, async };
  return preloaded({ [LAUNCH_VARIABLE]: JSON.stringify(settings) });
}

const LABELLING = {
  plain: {},
  off: preloaded(),
  hook: preloaded({}, preload('empty-async-hook')),
  on: preloaded({ CALLTIME_REQUESTS: '1' }),
};
const TRACING = { plain: {}, trace: traced(false), async: traced(true) };

export default async function* ({ compare }) {
  const row = (what, beside, values, unit, atMost) => ({
    what: `${what}, more CPU time for each request`,
    beside,
    values,
    unit,
    atMost,
  });
  yield* compare({
    contenders: { rounds: () => serverRound(LABELLING) },
    seconds: 150,
    rows: ({ rounds }) => [
      row('an empty async_hooks hook', 'the preload alone', percentMore(rounds, 'hook', 'off'), ' points'),
      row('--requests', 'the preload alone', percentMore(rounds, 'on', 'off'), ' points'),
      row('--requests', 'the preload with an empty hook', percentMore(rounds, 'on', 'hook'), ' points', 5),
    ],
  });
  yield* compare({
    contenders: { rounds: () => serverRound(TRACING) },
    rows: ({ rounds }) => [
      row('trace', 'the plain server', percentMore(rounds, 'trace'), '%'),
      row('trace --async', 'the plain server', percentMore(rounds, 'async'), '%'),
    ],
  });
}
