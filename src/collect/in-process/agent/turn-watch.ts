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

export class TurnWatch {
  /** When the loop last moved on. The writer reads it to see a turn that does not end. */
  readonly #movedMs = new Float64Array(new SharedArrayBuffer(Float64Array.BYTES_PER_ELEMENT));
  readonly #send: (message: TurnMessage) => void;
  readonly #timer: NodeJS.Timeout;
  #idleMs = nodeTiming.idleTime;

  constructor(send: (message: TurnMessage) => void) {
    this.#send = send;
    this.#movedMs[0] = monotonicMs();
    this.#timer = setInterval(this.endTurn, TIMER_MS).unref();
    for (const name of CHANNELS) subscribe(name, this.endTurn);
    send({ kind: 'watching turns', movedMs: this.#movedMs });
  }

  readonly endTurn = (): void => {
    const endMs = monotonicMs();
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
    for (const name of CHANNELS) unsubscribe(name, this.endTurn);
  }
}
