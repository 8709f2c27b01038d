import type { FunctionId } from './functions.js';
import { NO_STACK, type Recording } from './recording.js';
import { type FunctionStats, statsTable } from './stats-table.js';

const MAX_ROUNDS = 16;
/** One round changes no weight by more than this factor. */
const MAX_STEP = 3;

/**
 * Shifts weight between the samples of each function until the totals of their callers come near those of `rows`,
 * whose identities the recording shares. Self weights do not change. Recursion needs this: its edges overlap, so
 * they do not say how a function's weight divides.
 */
export function fitTotals(recording: Recording, rows: readonly FunctionStats[], tolerance: number): Recording {
  const wanted = new Map(rows.map((row) => [row.func, row]));
  let best = { recording, error: Number.POSITIVE_INFINITY };
  for (let round = 0, fitted = recording; round < MAX_ROUNDS; round++) {
    const ratios = new Map<FunctionId, number>();
    let error = 0;
    for (const { func, total } of statsTable(fitted).rows) {
      const goal = wanted.get(func)?.total ?? total;
      if (Math.abs(goal - total) <= tolerance) continue;
      ratios.set(func, Math.min(Math.max(goal / total, 1 / MAX_STEP), MAX_STEP));
      error += Math.abs(goal - total);
    }
    if (error < best.error) best = { recording: fitted, error };
    if (error === 0) break;
    fitted = { ...fitted, samples: { ...fitted.samples, weight: reweighed(fitted, ratios) } };
  }
  return best.recording;
}

function reweighed({ functions, frames, stacks, samples }: Recording, ratios: Map<FunctionId, number>): number[] {
  // The functions of a stack mostly err together, so their product would overshoot. Only the extremes count.
  const most: number[] = [];
  const least: number[] = [];
  stacks.parent.forEach((parent, stack) => {
    const ratio = ratios.get(functions[frames.func[stacks.frame[stack]]]) ?? 1;
    most.push(Math.max(ratio, parent === NO_STACK ? 1 : most[parent]));
    least.push(Math.min(ratio, parent === NO_STACK ? 1 : least[parent]));
  });

  const funcOf = Array.from(samples.stack, (stack) => frames.func[stacks.frame[stack]]);
  const scaled = Array.from(samples.stack, (stack, row) => samples.weight[row] * most[stack] * least[stack]);
  const [before, after] = [new Float64Array(functions.length), new Float64Array(functions.length)];
  funcOf.forEach((func, row) => {
    before[func] += samples.weight[row];
    after[func] += scaled[row];
  });
  return funcOf.map((func, row) => before[func] * (scaled[row] / after[func]));
}
