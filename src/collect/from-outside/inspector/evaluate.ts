import type { Runtime } from 'node:inspector';
import { setTimeout as sleep } from 'node:timers/promises';
import { CalltimeError } from '../../../model/errors.js';
import { ignoreClosed, type Session, SessionClosedError } from '../../v8/session.js';
import { FUNCTIONS, SCRIPTS } from './injected/expressions.js';

export type RemoteObject = Runtime.RemoteObject;
type Argument = RemoteObject | string | number | boolean | undefined;

const ATTEMPTS = 5;
/** Lets a termination that has been passed on reach the program, and not our next attempt. */
const RETRY_MS = 10;

/** Runs one of the fixed scripts in the session's thread, even a busy one. */
export function evaluate(session: Session, name: keyof typeof SCRIPTS): Promise<RemoteObject> {
  return run(session, 'Runtime.evaluate', { expression: SCRIPTS[name] });
}

/** The same for one of the fixed functions. */
export function callOn(
  session: Session,
  receiver: RemoteObject,
  name: keyof typeof FUNCTIONS,
  ...args: Argument[]
): Promise<RemoteObject> {
  return run(session, 'Runtime.callFunctionOn', {
    objectId: receiver.objectId,
    functionDeclaration: FUNCTIONS[name],
    arguments: args.map((value) => (typeof value === 'object' ? { objectId: value.objectId } : { value })),
  });
}

/** An expression is cut off before its first statement when a `vm` timeout falls due just then. It is sent again. */
async function run(session: Session, method: string, params: object): Promise<RemoteObject> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const answer = await session
      .send<Runtime.EvaluateReturnType>(method, { ...params, silent: true })
      .catch(ignoreClosed);
    if (answer && !answer.exceptionDetails) return answer.result;
    // This throws if the session has closed.
    await roundTrip(session);
    await sleep(RETRY_MS);
  }
  // A thread that is ending fails all code.
  throw new SessionClosedError();
}

/** Resolves when the thread has served all earlier requests. */
export async function roundTrip(session: Session): Promise<true> {
  await session.send('Runtime.getIsolateId');
  return true;
}

/** For a request that is not essential. */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof CalltimeError) return undefined;
  throw error;
}
