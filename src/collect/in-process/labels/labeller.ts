import { attempt } from '../../../model/errors.js';
import { monotonicMs } from '../../core/time.js';
import { codeOf, createLabelMemory, type LabelMemory } from '../../protocol/labels/memory.js';
import { LABELS, LABELS_SO_FAR } from '../../protocol/trace/stack-layout.js';
import { type Context, CurrentContext } from './current-context.js';
import type { Untraced } from './frameworks.js';
import { LabelLog } from './label-log.js';
import { LabelSets } from './label-sets.js';
import { watchRequests } from './requests.js';
import { Routes } from './routes.js';
import { Settling } from './settling.js';

/** Keeps what this thread is working for in shared memory. It turns async hooks on, so it is made only when needed. */
export class Labeller {
  readonly memory: LabelMemory = createLabelMemory();
  readonly #sets = new LabelSets(this.memory);
  readonly #log = new LabelLog(this.memory);
  readonly #current = new CurrentContext((context) => this.#publish(context));
  readonly #tracedStack: Int32Array | undefined;
  #settling: Settling | undefined;

  /** Under the tracer, labels are read with its stack. V8's samples find theirs in the log, by their time. */
  constructor(tracedStack?: Int32Array) {
    this.#tracedStack = tracedStack;
  }

  labelRequests(untraced: Untraced): void {
    watchRequests({
      routes: new Routes(this.memory, this.#sets),
      log: this.#log,
      untraced,
      onStart: (request) => this.#current.lend({ request, userSet: 0, lender: undefined }),
      onRouteChange: () => this.#publish(this.#current.value),
    });
  }

  withLabels<Result>(labels: Readonly<Record<string, unknown>>, work: () => Result): Result {
    const outer = this.#current.value;
    const sets = attempt(() => this.#sets.user(outer?.userSet ?? 0, labels));
    if (!sets) return work();
    const request = outer?.request;
    this.#settling ??= new Settling();
    const startMs = monotonicMs();
    this.#current.set({ request, userSet: sets.all, lender: undefined });
    try {
      return this.#settling.run(work, () => {
        this.#log.addLatency(codeOf(sets.all, request?.route ?? 0), sets.added, monotonicMs() - startMs);
      });
    } finally {
      this.#current.set(outer);
    }
  }

  /** For a thread that ends just as the promise of a call has settled. */
  countEndedCalls(): void {
    this.#settling?.confirmAll();
  }

  /** Turns the hooks off. */
  stop(): void {
    this.#current.stop();
    this.#settling?.stop();
  }

  #publish(context: Context | undefined): void {
    const userSet = context?.userSet ?? 0;
    const code = codeOf(userSet, context?.request?.routeOrSlot ?? 0);
    const stack = this.#tracedStack;
    if (stack) {
      stack[LABELS] = code;
      stack[LABELS_SO_FAR] = codeOf(userSet, context?.request?.route ?? 0);
    } else {
      this.#log.change(code);
    }
  }
}
