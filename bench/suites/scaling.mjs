// Whether time and memory grow faster than the job, when it is ten times as long, as wide, or in as many processes.
import { writeFileSync } from 'node:fs';
import { CLI, ratios, timeCommand } from '../measure.mjs';
import { cacheEnv, preload, scratchFile, workload } from '../programs.mjs';
import { sum } from '../statistics.mjs';

const range = (length) => Array.from({ length }, (_, index) => index);
const FIB = JSON.stringify(workload('fib.cjs'));

/** Each gives a program of a size, 1 or 10. */
const JOBS = {
  'the run length': (size) =>
    `const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));
     for (const end = Date.now() + ${size * 1000}; Date.now() < end; ) fib(20);`,
  'the functions': (size) =>
    range(size * 5000)
      .map((id) => `(function f${id}(x) { for (let i = 0; i < 5000; i++) x ^= i; return x; })(${id});`)
      .join('\n'),
  'the processes': (size) =>
    `require('node:child_process').execFileSync(process.execPath, [${FIB}, '30']);\n`.repeat(size * 3),
};

/** The whole command with a cold cache, and the peak memory of calltime's process plus the program's. */
function measure(command, script) {
  const stopwatch = preload('stopwatch');
  const args = [...stopwatch, CLI, command, '--', process.execPath, ...stopwatch, script];
  const { seconds, stderr } = timeCommand(process.execPath, args, { env: { ...cacheEnv, CALLTIME_MAX_CACHE: '0' } });
  const peaks = [...stderr.matchAll(/^stopwatch (.*)/gm)].map(([, json]) => JSON.parse(json).peakKib);
  return { time: seconds, memory: sum(peaks) };
}

export default async function* ({ compare }) {
  for (const [dimension, programOf] of Object.entries(JOBS)) {
    const [one, ten] = [1, 10].map((size) => {
      writeFileSync(scratchFile(`size-${size}.cjs`), programOf(size));
      return scratchFile(`size-${size}.cjs`);
    });
    for (const command of ['run', 'trace']) {
      yield* compare({
        contenders: { small: () => measure(command, one), large: () => measure(command, ten) },
        seconds: 30,
        rows: ({ small, large }) =>
          ['time', 'memory'].map((cost) => ({
            what: `${command}, ${cost} for ten times ${dimension}`,
            beside: 'itself',
            values: ratios(large, small, (run) => run[cost]),
            atMost: 10,
          })),
      });
    }
  }
}
