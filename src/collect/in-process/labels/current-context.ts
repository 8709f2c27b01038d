import { type AsyncHook, createHook, executionAsyncId, executionAsyncResource } from 'node:async_hooks';
import { ResourceContexts } from './resource-contexts.js';

/** What a context needs to know of the HTTP request that it works for. */
export interface RequestState {
  /** The number of its route's set, as far as that is known. */
  readonly route: number;
  /** The same, or a slot that follows it. */
  readonly routeOrSlot: number;
  readonly hasEnded: boolean;
  /** Called as each of its callbacks begins. */
  refresh(): void;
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
  /** Of the callbacks that the running one is nested in. */
  readonly #outer: (Context | undefined)[] = [];

  constructor(onChange: (context: Context | undefined) => void) {
    this.#onChange = onChange;
    this.#hook = createHook({
      init: (asyncId, type, _triggerId, resource) => {
        const context = this.value;
        const isLoan =
          context?.request !== undefined && type !== 'PROMISE' && type !== 'TickObject' && CONNECTIONS.has(type);
        this.#contexts.set(asyncId, type, resource, isLoan ? loanOf(context) : context);
      },
      before: (asyncId) => {
        this.#outer.push(this.value);
        const context = this.#contexts.get(asyncId);
        context?.request?.refresh();
        if (!context?.lender) this.set(context);
        else this.set(context.request?.hasEnded ? undefined : context.lender);
      },
      after: () => this.set(this.#outer.pop()),
    }).enable();
  }

  set(context: Context | undefined): void {
    if (context === this.value) return;
    this.value = context;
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
}
