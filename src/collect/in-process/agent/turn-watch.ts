// Times the turns of this thread's event loop. Node has no cheap hook for each callback, so this takes two signs that the
// loop has moved on: a timer fires, or an HTTP request begins or ends. The second parts the short requests that one
// iteration of a saturated loop handles in a row.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import { MIN_TURN_MS } from '../../../model/recording.js';
import { monotonicMs } from '../../core/time.js';
import type { TurnMessage } from '../../protocol/messages.js';

const { nodeTiming } = performance;

const TIMER_MS = MIN_TURN_MS / 2;
/** A sign that comes sooner after the last is passed over, which spares most requests all but one reading of a clock. */
const RESOLUTION_MS = 1;
const CHANNELS = ['http.server.request.start', 'http.server.response.finish'];
/**
 * Hearing of each request costs a server that does little else a few percent. So once it has had this many signs in
 * this many punctual ticks, which is 2,000 requests a second, the timer alone serves until it next comes late.
 */
const FLOOD = { ticks: 80, signs: 8000 } as const;

export class TurnWatch {
  /** When the loop last moved on. The writer reads it to see a turn that does not end. */
  readonly #movedMs = new Float64Array(new SharedArrayBuffer(Float64Array.BYTES_PER_ELEMENT));
  readonly #send: (message: TurnMessage) => void;
  readonly #timer: NodeJS.Timeout;
  #idleMs = nodeTiming.idleTime;
  #tickMs = monotonicMs();
  #hearsRequests = false;
  /** Since the count last began. */
  #ticks = 0;
  #signs = 0;

  constructor(send: (message: TurnMessage) => void) {
    this.#send = send;
    this.#movedMs[0] = monotonicMs();
    this.#timer = setInterval(() => this.#tick(), TIMER_MS).unref();
    this.#hearRequests(true);
    send({ kind: 'watching turns', movedMs: this.#movedMs });
  }

  readonly endTurn = (): void => {
    const endMs = monotonicMs();
    this.#signs++;
    const movedMs = this.#movedMs[0];
    if (endMs - movedMs < RESOLUTION_MS) return;
    // The timer would have ended any later wait, so what the loop has idled came before the turn.
    const idleMs = nodeTiming.idleTime;
    const startMs = movedMs + idleMs - this.#idleMs;
    this.#idleMs = idleMs;
    this.#movedMs[0] = endMs;
    if (endMs - startMs >= MIN_TURN_MS) this.#send({ kind: 'turn', startMs, endMs });
  };

  stop(): void {
    clearInterval(this.#timer);
    this.#hearRequests(false);
  }

  #tick(): void {
    this.endTurn();
    const isLate = this.#movedMs[0] - this.#tickMs >= MIN_TURN_MS;
    this.#tickMs = this.#movedMs[0];
    if (!isLate && ++this.#ticks < FLOOD.ticks) return;
    if (isLate) this.#hearRequests(true);
    else if (this.#signs >= FLOOD.signs) this.#hearRequests(false);
    this.#ticks = 0;
    this.#signs = 0;
  }

  #hearRequests(hears: boolean): void {
    if (hears === this.#hearsRequests) return;
    this.#hearsRequests = hears;
    for (const name of CHANNELS) (hears ? subscribe : unsubscribe)(name, this.endTurn);
  }
}
