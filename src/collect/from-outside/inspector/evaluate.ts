import { CalltimeError } from '../../../model/errors.js';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import { poll } from '../../core/waiting.js';
import { type Session, SessionClosedError, TRY_AGAIN } from '../../v8/session.js';
import { captureStack, type Load, loadModules } from './in-target.js';

/** The name that the functions we send have in the target's stacks. */
export const SCRIPT_URL = `${OWN_SCRIPT_PREFIX}attach`;

const READY_POLL_MS = 5;

/**
 * Node sets `execArgv` when its own start-up is over. `call` also needs `vm`, which most programs never load, and which
 * is safe to load for them unless they were interrupted while loading one of Node's modules themselves.
 */
const IS_READY = `typeof process === 'object' && !!process.execArgv && (process.moduleLoadList.includes('NativeModule vm') || (() => {
  try { return !new Error().stack.includes('node:internal/bootstrap/realm'); } catch { return true; }
})())`;

/**
 * Sessions with a Node before 20.16, where only the inspector's command-line API gives `require`. Others avoid that
 * API: setting it up runs code of Node's on every request, which crashes a thread that is starting or ending.
 */
const needsCommandLineApi = new WeakSet<Session>();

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
  const load = needsCommandLineApi.has(session) ? 'require' : 'process.getBuiltinModule';
  return evaluate(session, `${load}('node:vm').runInThisContext(${script}, '${SCRIPT_URL}')(${load})`);
}

/** A thread answers even while Node is still setting it up. `call` must wait until that is over. */
export async function untilReady(session: Session): Promise<void> {
  // It loads `vm` in the same turn, before the program can begin to.
  const askForLoader = (): Promise<string | false> =>
    evaluate(session, `${IS_READY} && (process.getBuiltinModule?.('node:vm'), typeof process.getBuiltinModule)`);
  if ((await poll(Number.POSITIVE_INFINITY, askForLoader, READY_POLL_MS)) !== 'function')
    needsCommandLineApi.add(session);
  await poll(Number.POSITIVE_INFINITY, () => call(session, loadModules, captureStack), READY_POLL_MS);
}

async function evaluate<Value>(session: Session, expression: string): Promise<Value> {
  const params = {
    // What is evaluated can have no URL, so samples know it by its function.
    expression: `({ '${SCRIPT_URL}': () => ${expression} })['${SCRIPT_URL}']()`,
    includeCommandLineAPI: needsCommandLineApi.has(session),
    returnByValue: true,
    silent: true,
  };
  const { result, exceptionDetails } = await session.send<Evaluation<Value>>('Runtime.evaluate', params);
  if (!exceptionDetails) return result.value;
  // A thread that is ending fails all code, without an error.
  if (!result.description) throw new SessionClosedError();
  throw new CalltimeError(`calltime's code failed in the target: ${result.description.split('\n')[0]}; ${TRY_AGAIN}`);
}

/** For a call that is not essential. A thread that is ending runs no more code. */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof CalltimeError) return undefined;
  throw error;
}
