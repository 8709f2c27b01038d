import type { Runtime } from 'node:inspector';
import type { Session } from '../../v8/session.js';
import { FUNCTIONS, SCRIPTS } from './injected/expressions.js';
import { queueOf } from './request-queue.js';

export type RemoteObject = Runtime.RemoteObject;
type Argument = RemoteObject | string | number | boolean | undefined;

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

async function run(session: Session, method: string, params: object): Promise<RemoteObject> {
  return (await queueOf(session).send<Runtime.EvaluateReturnType>(method, { ...params, silent: true })).result;
}
