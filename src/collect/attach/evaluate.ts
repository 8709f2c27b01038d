import { CalltimeError } from '../../model/errors.js';
import { OWN_SCRIPT_PREFIX } from '../sample/own-code.js';
import { captureStack, type Load, loadModules } from './in-target.js';
import type { Session } from './session.js';
import { poll } from './waiting.js';

/** The name that the functions we send have in the target's stacks. */
export const SCRIPT_URL = `${OWN_SCRIPT_PREFIX}attach`;

const LOAD = '(process.getBuiltinModule ?? require)';

interface Evaluation<Value> {
  readonly result: { readonly value: Value; readonly description?: string };
  readonly exceptionDetails?: unknown;
}

/** Runs a function in the session's thread, even a busy one. Its arguments are JSON, or functions that stand alone. */
export function call<Args extends unknown[], Result>(
  session: Session,
  func: (load: Load, ...args: Args) => Result,
  ...args: Args
): Promise<Result> {
  const texts = args.map((arg) => (typeof arg === 'function' ? String(arg) : JSON.stringify(arg)));
  const script = JSON.stringify(`(load) => (${func})(${['load', ...texts].join(', ')})`);
  return evaluate(session, `${LOAD}('node:vm').runInThisContext(${script}, '${SCRIPT_URL}')(${LOAD})`);
}

/** A thread answers even while Node is still setting it up. `call` must wait until that is over. */
export async function untilReady(session: Session): Promise<void> {
  await poll(Number.POSITIVE_INFINITY, () => evaluate<boolean>(session, 'typeof require === "function"'), 2);
  await poll(Number.POSITIVE_INFINITY, () => call(session, loadModules, captureStack), 2);
}

async function evaluate<Value>(session: Session, expression: string): Promise<Value> {
  const params = { expression, includeCommandLineAPI: true, returnByValue: true, silent: true };
  const { result, exceptionDetails } = await session.send<Evaluation<Value>>('Runtime.evaluate', params);
  if (!exceptionDetails) return result.value;
  throw new CalltimeError(`calltime's code failed in the target: ${result.description?.split('\n')[0]}`);
}

/** For a call that is not essential. A thread that is ending runs no more code. */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof CalltimeError) return undefined;
  throw error;
}
