import type { MessagePort } from 'node:worker_threads';
import type { ThreadCall, ThreadCalls } from '../../protocol/messages.js';
import { wakeUp } from '../../protocol/shared-cells.js';

/** The writer's way to call on one of the program's threads. */
export class ThreadLink {
  /** The thread's shared cells. */
  readonly cells: Int32Array;
  readonly #port: MessagePort;
  readonly #pending = new Map<number, (result: unknown) => void>();
  #lastId = 0;
  #isClosed = false;

  constructor(port: MessagePort, cells: Int32Array) {
    this.#port = port;
    this.cells = cells;
  }

  /**
   * The answer comes when the thread's event loop next turns, which may be never. It is `undefined` once that has
   * ended.
   */
  call<Method extends keyof ThreadCalls>(
    method: Method,
    ...args: Parameters<ThreadCalls[Method]>
  ): Promise<ReturnType<ThreadCalls[Method]> | undefined> {
    if (this.#isClosed) return Promise.resolve(undefined);
    const id = ++this.#lastId;
    this.#port.postMessage({ id, method, args } satisfies ThreadCall);
    wakeUp(this.cells);
    return new Promise((resolve) => this.#pending.set(id, resolve as (result: unknown) => void));
  }

  receiveReply(id: number, result: unknown): void {
    this.#pending.get(id)?.(result);
    this.#pending.delete(id);
  }

  close(): void {
    this.#isClosed = true;
    for (const id of this.#pending.keys()) this.receiveReply(id, undefined);
  }
}
