import type { Counters } from '../../../protocol/trace/events.js';
import type { Activation } from './activations.js';

/** What instrumented code calls. A function's `id` is its text's first id plus its number in that text. */
export interface Probes {
  /** The first id of the text with this key. */
  module(key: string): number;
  /** The counters of a text with `count` probes. It needs nothing else here. */
  counters(key: string, isInWords: boolean): Counters;
  /** Scripts keep what those two give here. */
  readonly scripts: Record<string, number | Counters>;

  /** Counts a call and pushes it. Returns the depth before, which the next two take. */
  enter(id: number): number;
  leave(depth: number): void;
  /** Pops what a throw has left above the function. */
  unwind(depth: number): void;

  /** As `enter`, for a function that can be suspended. */
  begin(id: number): Activation;
  beginModule(id: number): Activation;
  /** The two halves of `begin`, for a generator. */
  called(id: number): string;
  start(id: number): Activation;
  end(activation: Activation): void;

  /** Before an `await`, before a `yield`, and after either. They return `value`. `awaited` names it. */
  wait<Value>(activation: Activation, at: number, value?: Value, awaited?: string): Value | undefined;
  pause<Value>(activation: Activation, value?: Value): Value | undefined;
  wake<Value>(activation: Activation, value?: Value, enclosingAt?: number): Value | undefined;

  /** Around the operands of `for await` and `yield*`. */
  iterate(activation: Activation, at: number, iterable: unknown, awaited?: string): unknown;
  delegate(activation: Activation, iterable: unknown): unknown;
  /** Around an `await using`. */
  wakeOnExit(activation: Activation): Disposable;
  waitOnExit(activation: Activation, at: number): Disposable;
}
