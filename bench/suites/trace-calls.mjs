// What one call costs under each tracer, on fib, and what instrumenting costs with a cold cache.
import { spawnSync } from 'node:child_process';
import { ratios, timeCommand } from '../measure.mjs';
import { preload, runNode, runTraced, workload } from '../programs.mjs';

const FIB = workload('fib.cjs');
const PYTHON_FIB = `
import cProfile, time
def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
def seconds(run):
    start = time.perf_counter()
    run()
    return time.perf_counter() - start
print(seconds(lambda: cProfile.Profile().runcall(fib, 29)) - seconds(lambda: fib(29)))`;

const callsOf = (n) => 2 * Math.round(((1 + Math.sqrt(5)) / 2) ** (n + 1) / Math.sqrt(5)) - 1;
const printedBy = (command, ...args) => Number.parseFloat(timeCommand(command, args).stdout);

/** The nanoseconds that a tracer adds to each call. A run with one call takes its fixed costs out. */
function addedNs(n, run) {
  const secondsOf = (runner) => runner([FIB, String(n)]).own.seconds - runner([FIB, '1']).own.seconds;
  return () => (1e9 * (secondsOf(run) - secondsOf(runNode))) / callsOf(n);
}

export default async function* ({ compare }) {
  runTraced([FIB, '1']);
  const under = (name) => (args) => runNode(args, { through: preload(name) });
  const tracers = {
    trace: addedNs(38, runTraced),
    'trace --clock wall': addedNs(33, (args) => runTraced(args, ['--clock', 'wall'])),
    "V8's precise coverage": addedNs(34, under('precise-coverage')),
    njstrace: addedNs(28, under('njstrace')),
  };
  if (spawnSync('python3', ['--version']).status === 0) {
    tracers["Python's cProfile"] = () => (1e9 * printedBy('python3', '-c', PYTHON_FIB)) / callsOf(29);
  }
  const printed = (file, ...args) => printedBy(process.execPath, workload(file), ...args);
  yield* compare({
    contenders: {
      ...tracers,
      clock: () => 1e9 * printed('clock-reads.cjs'),
      parse: () => printed('instrument.cjs', 'parse'),
      instrument: () => printed('instrument.cjs', 'instrument'),
    },
    rows: (costs) => [
      ...Object.keys(tracers).map((name) => ({
        what: `${name}, added to each call of fib`,
        beside: 'the plain run',
        values: costs[name],
        unit: ' ns',
      })),
      {
        what: 'trace --clock wall, each call',
        beside: 'two clock reads',
        values: ratios(costs['trace --clock wall'], costs.clock),
        atMost: 1.2,
      },
      {
        what: 'instrumenting typescript.js',
        beside: 'the parser alone',
        values: ratios(costs.instrument, costs.parse),
        atMost: 1.5,
      },
    ],
  });
}
