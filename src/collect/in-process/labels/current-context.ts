import { type AsyncHook, createHook, executionAsyncId, executionAsyncResource } from 'node:async_hooks';
import { ResourceContexts } from './resource-contexts.js';

/** What a context needs to know of the HTTP request that it works for. */
export interface RequestState {
  /** The number of its route's set, as far as that is known. */
  readonly route: number;
  /** The same, or a slot that follows it. */
  readonly routeOrSlot: number;
  readonly hasEnded: boolean;
  /** Called as each of its callbacks begins, which may come straight after another of its own. */
  refresh(isContinued: boolean): void;
}

/** What some work is done for. Every promise, timer and handle that the work makes has the same context. */
export interface Context {
  readonly request: RequestState | undefined;
  readonly userSet: number;
  /** On a connection: the context that it has until the request has ended. */
  readonly lender: Context | undefined;
}

/** A pool may keep these for other requests, after the one that opened them has ended. */
const CONNECTIONS = new Set(['TCPWRAP', 'TLSWRAP', 'PIPEWRAP', 'UDPWRAP', 'HTTP2SESSION', 'MESSAGEPORT']);

function loanOf(lender: Context): Context {
  return { request: lender.request, userSet: lender.userSet, lender };
}

/**
 * Follows the context from callback to callback. `AsyncLocalStorage` cannot do this: it tells the context to code that
 * asks, but not when it changes.
 */
export class CurrentContext {
  value: Context | undefined;
  readonly #contexts = new ResourceContexts();
  readonly #hook: AsyncHook;
  readonly #onChange: (context: Context | undefined) => void;
  /** Of the callbacks that the running one is nested in, up to `#depth`. Popping would shrink it each time. */
  readonly #outer: (Context | undefined)[] = [];
  #depth = 0;
  /** What `onChange` was last told. */
  #told: Context | undefined;
  /** The newest callback of `process.nextTick` if it has yet to run, else 0. */
  #lastTickId = 0;

  constructor(onChange: (context: Context | undefined) => void) {
    this.#onChange = onChange;
    this.#hook = createHook({
      init: (asyncId, type, _triggerId, resource) => this.#init(asyncId, type, resource),
      before: (asyncId) => this.#before(asyncId),
      after: () => this.#after(),
    }).enable();
  }

  set(context: Context | undefined): void {
    this.value = context;
    if (context === this.#told) return;
    this.#told = context;
    this.#onChange(context);
  }

  stop(): void {
    this.#hook.disable();
  }

  /** For the rest of this callback, and for the later ones of its connection until the request has ended. */
  lend(context: Context): void {
    this.#contexts.set(executionAsyncId(), 'HTTPINCOMINGMESSAGE', executionAsyncResource(), loanOf(context));
    this.set(context);
  }

  #init(asyncId: number, type: string, resource: object): void {
    let context = this.value;
    if (type === 'TickObject') this.#lastTickId = asyncId;
    else if (context?.request && type !== 'PROMISE' && CONNECTIONS.has(type)) context = loanOf(context);
    this.#contexts.set(asyncId, type, resource, context);
  }

  #before(asyncId: number): void {
    if (asyncId === this.#lastTickId) this.#lastTickId = 0;
    this.#outer[this.#depth++] = this.value;
    const context = this.#contexts.get(asyncId);
    context?.request?.refresh(context === this.#told);
    if (!context?.lender) this.set(context);
    else this.set(context.request?.hasEnded ? undefined : context.lender);
  }

  #after(): void {
    // The hook may have been turned on in the middle of a callback.
    const outer = this.#depth > 0 ? this.#outer[--this.#depth] : undefined;
    // While a tick is due, another callback follows at once, and most likely of the same request. Telling nothing in
    // between saves most readings of the clock.
    if (this.#depth === 0 && this.#lastTickId !== 0 && this.value?.request) this.value = outer;
    else this.set(outer);
  }
}
