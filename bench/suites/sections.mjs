import { fileURLToPath } from 'node:url';
import { timeCommand } from '../measure.mjs';

const LOOPS = fileURLToPath(new URL('../workloads/section-loops.mjs', import.meta.url));

/** One process times all the loops of a group, in turns. A row is `[what, loop, baseline, beside, atMost]`. */
function group(name, rows) {
  return {
    contenders: { runs: () => JSON.parse(timeCommand(process.execPath, [LOOPS, name]).stdout) },
    seconds: 30,
    rows: ({ runs }) =>
      rows.map(([what, loop, baseline, beside, atMost]) => ({
        what: `sections: ${what}`,
        beside,
        values: runs.map((run) => run[loop] / run[baseline]),
        atMost,
      })),
  };
}

export default async function* ({ compare }) {
  const cycle = 'a bare 0.36 µs cycle';
  yield* compare(
    group('timed', [
      ["a handle's start and end", 'handle', 'clock', 'two `performance.now()` calls', 1.2],
      ['by name', 'name', 'thing', "@thi.ng/bench's Profiler", 1],
      ['by name', 'name', 'marky', 'marky', 1],
    ]),
  );
  yield* compare(
    group('sampled', [
      ['`sampleEvery: 64`, a handle', 'handle', 'bare', cycle, 1.05],
      ['`sampleEvery: 64`, by name', 'name', 'bare', cycle, 1.05],
    ]),
  );
  yield* compare(
    group('off', [
      ['NullProfiler, a handle', 'handle', 'bare', cycle, 1.01],
      ['NullProfiler, by name', 'name', 'bare', cycle, 1.01],
    ]),
  );
}
