import { monotonicMs } from '../../core/time.js';
import {
  bucketOf,
  type LabelMemory,
  LOG_LENGTH,
  MAX_ROWS,
  MAX_SETS,
  ROW_CODE,
  ROW_SET,
  ROW_STEP,
  ROW_TOTAL,
  ROWS_USED,
} from '../../protocol/labels/memory.js';

/** A shorter gap between two labelled callbacks is the hooks' own work, and takes no entry. */
const GAP_MS = 0.002;

/** Writes when the labels changed, and how long each request took. */
export class LabelLog {
  readonly #memory: LabelMemory;
  readonly #rowStarts = new Map<number, number>();
  #last = 0;

  constructor(memory: LabelMemory) {
    this.#memory = memory;
    memory.logged[0] = 1;
  }

  change(code: number): void {
    const { logged, logTimesMs, logCodes } = this.#memory;
    const timeMs = monotonicMs();
    const last = this.#last;
    if (logCodes[last] !== 0 || timeMs - logTimesMs[last] > GAP_MS) {
      const next = (last + 1) & (LOG_LENGTH - 1);
      logCodes[next] = code;
      logTimesMs[next] = timeMs;
      logged[0]++;
      this.#last = next;
      return;
    }
    const previous = (last - 1) & (LOG_LENGTH - 1);
    if (logCodes[previous] === code) {
      logged[0]--;
      this.#last = previous;
    } else {
      logCodes[last] = code;
    }
  }

  /** `code` must hold no slot. */
  addLatency(code: number, addedSet: number, latencyMs: number): void {
    const start = this.#rowStarts.get(code * MAX_SETS + addedSet) ?? this.#addRow(code, addedSet);
    if (start === undefined) return;
    const { latencies } = this.#memory;
    latencies[start + bucketOf(latencyMs)]++;
    Atomics.add(latencies, start + ROW_TOTAL, 1);
  }

  #addRow(code: number, addedSet: number): number | undefined {
    const { latencies, sizes } = this.#memory;
    if (this.#rowStarts.size === MAX_ROWS) return undefined;
    const start = this.#rowStarts.size * ROW_STEP;
    latencies[start + ROW_CODE] = code;
    latencies[start + ROW_SET] = addedSet;
    this.#rowStarts.set(code * MAX_SETS + addedSet, start);
    Atomics.store(sizes, ROWS_USED, this.#rowStarts.size);
    return start;
  }
}
