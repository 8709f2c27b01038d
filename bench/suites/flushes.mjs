// What the preload's flushes cost a process that has TypeScript loaded.
import { REGISTER, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, scratchFile, workload } from '../programs.mjs';

const PRELOAD = ['--require', REGISTER];

function printed(measure, flags, variables) {
  const env = { ...cacheEnv, CALLTIME_DIR: scratchFile('flushes'), ...variables };
  return Number.parseFloat(timeCommand(process.execPath, [...flags, workload('flushes.cjs'), measure], { env }).stdout);
}

export default async function* ({ compare }) {
  yield* compare({
    contenders: { pause: () => printed('pause', PRELOAD), restart: () => printed('restart', []) },
    rows: ({ pause, restart }) => [
      {
        what: 'always on, the pause of a flush',
        beside: '`Profiler.stop` and `start`',
        values: ratios(pause, restart),
        atMost: 0.1,
      },
    ],
  });
  yield* compare({
    contenders: { memory: () => printed('memory', [...PRELOAD, '--expose-gc'], { CALLTIME_FLUSH_MS: '20' }) },
    rows: ({ memory }) => [
      { what: 'always on, memory after 1,000 flushes', beside: 'after 100', values: memory, atMost: 1.1 },
    ],
  });
}
