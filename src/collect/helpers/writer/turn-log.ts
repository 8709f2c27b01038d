import { RecordingBuilder } from '../../../model/builder.js';
import { MIN_TURN_MS, type Recording, type Thread } from '../../../model/recording.js';
import { monotonicMs, nowMs } from '../../core/time.js';
import type { TurnMessage } from '../../protocol/messages.js';

/** A process that is stopped and continued looks stuck for a moment, so a turn must be seen to last this much longer. */
const STUCK_MS = 500;

/** The long turns of one thread's event loop that are still to be saved. Its moments are on the monotonic clock. */
export class TurnLog {
  #movedMs: Float64Array | undefined;
  readonly #ended: { readonly startMs: number; readonly endMs: number }[] = [];
  /** The turn that was running at the last flush, and when it was first seen. */
  #running = { startMs: 0, seenMs: 0 };
  #lastZeroMs = 0;

  /** What to add to the thread's description. */
  get facts(): Pick<Thread, 'minTurnMs'> {
    return this.#movedMs ? { minTurnMs: MIN_TURN_MS } : {};
  }

  receive(message: TurnMessage): void {
    if (message.kind === 'turn') this.#ended.push(message);
    else this.#movedMs = message.movedMs;
  }

  /** The turns that have ended since the last time, and one that is stuck. `undefined` if there are none. */
  take(thread: Thread): Recording | undefined {
    if (!this.#movedMs) return undefined;
    const turns = this.#ended.splice(0);
    const [startMs, seenMs] = [this.#movedMs[0], monotonicMs()];
    if (startMs !== this.#running.startMs) this.#running = { startMs, seenMs };
    else if (seenMs - this.#running.seenMs >= STUCK_MS) turns.push({ startMs, endMs: seenMs });
    if (turns.length === 0) return undefined;

    const builder = new RecordingBuilder('seconds');
    const index = builder.thread(thread);
    const zeroMs = this.#zeroMs();
    for (const turn of turns) builder.addTurn(index, zeroMs + turn.startMs, zeroMs + turn.endMs);
    return builder.build();
  }

  /** The epoch time of the clock's zero. It is kept, or its rounding would make turns that touch seem to overlap. */
  #zeroMs(): number {
    // This thread may lose the CPU between two readings, which only ever makes the difference smaller.
    const zeroMs = Math.max(...[1, 2, 3].map(() => nowMs() - Math.floor(monotonicMs())));
    if (Math.abs(zeroMs - this.#lastZeroMs) > MIN_TURN_MS) this.#lastZeroMs = zeroMs;
    return this.#lastZeroMs;
  }
}
