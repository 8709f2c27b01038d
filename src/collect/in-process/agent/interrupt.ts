// Runs our code on other threads through the inspector, which interrupts them also in the middle of a loop.
import { Session } from 'node:inspector';
import { HELPER_NAME_PREFIX } from '../../core/helper-thread.js';

/** What one thread asks of others. */
export interface Order {
  readonly action: 'flush' | 'finish';
  /** It is only for these threads and their descendants. */
  readonly within?: readonly number[];
}

export interface Targets {
  readonly main: boolean;
  /** By `threadId`. */
  readonly workers: readonly number[] | 'all';
  readonly awaitsWorkers: boolean;
}

type Handlers = Map<string, (order: Order) => void>;

// Taken now, before the tracer wraps it to count the program's calls.
const { stringify } = JSON;

const HANDLERS_KEY = 'calltime.agents';

/** This thread's agents by their ids. It is global, so that an expression can reach it. */
export function orderHandlers(): Handlers {
  const key = Symbol.for(HANDLERS_KEY);
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: new Map() });
  return Reflect.get(globalThis, key);
}

/**
 * One order on its way from a helper thread. It goes by way of the main thread, which passes nothing on while it is
 * blocked in native code. Node hands the answers over in microtasks, so the sender must not block.
 */
export class Visit {
  readonly #session = new Session();
  readonly #onEnd: (() => void)[] = [];
  #awaited = 1;
  isOver = false;

  constructor(agentId: string, order: Order, targets: Targets, onEnd?: () => void) {
    if (onEnd) this.#onEnd.push(onEnd);
    const { main, workers } = targets;
    const handler = `this[Symbol.for('${HANDLERS_KEY}')]?.get('${agentId}')`;
    const params = { expression: `${handler}?.(${stringify(order)})\n//# sourceURL=calltime:order`, silent: true };
    this.#session.connectToMainThread();
    if (workers === 'all' || workers.length > 0) this.#visitWorkers(targets, params);
    if (main) this.#post('Runtime.evaluate', params);
    this.#answered();
  }

  /** Waits until every thread has obeyed or ended. Gives false if the time was up first. */
  async wait(limitMs: number): Promise<boolean> {
    if (this.isOver) return true;
    let isInTime = true;
    const timer = setTimeout(() => {
      isInTime = false;
      this.end();
    }, limitMs);
    await new Promise<void>((resolve) => this.#onEnd.push(resolve));
    clearTimeout(timer);
    return isInTime;
  }

  /** A session that is still open when the process exits makes Node print "Waiting for the debugger to disconnect". */
  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.#session.disconnect();
    for (const listener of this.#onEnd) listener();
  }

  #visitWorkers({ workers: threadIds, awaitsWorkers }: Targets, params: object): void {
    const message = stringify({ id: 1, method: 'Runtime.evaluate', params });
    const asked = new Set<string>();
    const onAnswer = ({ params }: { params: { sessionId: string } }): void => {
      if (asked.delete(params.sessionId)) this.#answered();
    };
    this.#session.on('NodeWorker.receivedMessageFromWorker', onAnswer).on('NodeWorker.detachedFromWorker', onAnswer);
    this.#session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
      // The title is such as "[worker 3] name", with the `threadId`. The `workerId` is another number.
      const threadId = Number.parseInt(workerInfo.title.slice('[worker '.length), 10);
      const isWanted =
        threadIds === 'all' ? !workerInfo.title.includes(`] ${HELPER_NAME_PREFIX}`) : threadIds.includes(threadId);
      if (!isWanted || this.isOver) return;
      if (awaitsWorkers) {
        asked.add(sessionId);
        this.#awaited++;
      }
      this.#post('NodeWorker.sendMessageToWorker', { sessionId, message });
    });
    this.#post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  }

  #post(method: string, params: object): void {
    this.#awaited++;
    this.#session.post(method, params, () => this.#answered());
  }

  #answered(): void {
    if (--this.#awaited === 0) this.end();
  }
}
