import { counting, currentDepth, type ShadowStack } from './call-stack.js';

export const SUSPENDED = -1;

/** One call of an async function or a generator, which may leave the stack and come back. */
export interface Activation {
  readonly id: number;
  /** The depth under it, or `SUSPENDED`. */
  depth: number;
  /** The `await` that it is at, or whose operand it is working out: its offset plus one, else 0. */
  at: number;
  readonly isModule: boolean;
  /** The observer's own. */
  observed: unknown;
}

/** Is told of each change while the activation is on the stack. */
export interface ActivationObserver {
  resumed(activation: Activation): void;
  waits(activation: Activation, awaited: string): void;
  /** It yields or ends. At the end it may be off the stack already. */
  releases(activation: Activation): void;
}

const { queueMicrotask } = globalThis;

let shadowStack: ShadowStack = counting;
let observer: ActivationObserver | undefined;

export function setShadowStack(next: ShadowStack): void {
  shadowStack = next;
}

export function setObserver(next: ActivationObserver | undefined): void {
  observer = next;
}

function activate(id: number, depth: number, isModule: boolean): Activation {
  const activation = { id, depth, at: 0, isModule, observed: undefined };
  observer?.resumed(activation);
  return activation;
}

export function begin(id: number): Activation {
  return activate(id, shadowStack.enter(id), false);
}

export function start(id: number): Activation {
  return activate(id, shadowStack.resume(id), false);
}

export function beginModule(id: number): Activation {
  const activation = activate(id, shadowStack.enter(id), true);
  endIfThrown(activation);
  return activation;
}

/** An ES module has no `finally`. If it is still on the stack when microtasks run, it has thrown. */
function endIfThrown(activation: Activation): void {
  queueMicrotask(() => {
    if (activation.depth !== SUSPENDED && activation.depth < currentDepth()) end(activation);
  });
}

function suspend(activation: Activation): void {
  if (activation.depth === SUSPENDED) return;
  shadowStack.leave(activation.depth);
  activation.depth = SUSPENDED;
}

export function end(activation: Activation): void {
  observer?.releases(activation);
  suspend(activation);
}

export function pause<Value>(activation: Activation, value?: Value): Value | undefined {
  end(activation);
  return value;
}

export function wait<Value>(activation: Activation, at: number, value?: Value, awaited = ''): Value | undefined {
  if (activation.depth === SUSPENDED) return value;
  activation.at = at;
  observer?.waits(activation, awaited);
  suspend(activation);
  return value;
}

/** It also runs in every `catch` and `finally`, where the function may never have left the stack. */
export function wake<Value>(activation: Activation, value?: Value, enclosingAt = 0): Value | undefined {
  if (activation.depth === SUSPENDED) {
    activation.depth = shadowStack.resume(activation.id);
    observer?.resumed(activation);
    if (activation.isModule) endIfThrown(activation);
  } else {
    unwind(activation.depth);
  }
  activation.at = enclosingAt;
  return value;
}

export function unwind(depth: number): void {
  if (currentDepth() > depth + 1) shadowStack.leave(depth + 1);
}
