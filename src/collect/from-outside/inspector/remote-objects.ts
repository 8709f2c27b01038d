// Reading the target's objects. V8 answers in C++, and calls no getter that is written in JavaScript.
import type { Runtime } from 'node:inspector';
import type { Session } from '../../v8/session.js';
import type { RemoteObject } from './evaluate.js';
import { queueOf } from './request-queue.js';

/** By name, with V8's internal ones such as `[[Scopes]]`. An accessor is given as its getter. */
export type Properties = ReadonlyMap<string, RemoteObject | undefined>;

/** There are none for a primitive or a missing object. */
export async function propertiesOf(session: Session, object: RemoteObject | undefined): Promise<Properties> {
  if (!object?.objectId) return new Map();
  const { result, internalProperties = [] } = await queueOf(session).send<Runtime.GetPropertiesReturnType>(
    'Runtime.getProperties',
    { objectId: object.objectId, ownProperties: true },
  );
  return new Map([
    ...result.map(({ name, value, get }) => [name, value ?? get] as const),
    ...internalProperties.map(({ name, value }) => [name, value] as const),
  ]);
}

/** The strings in an array. */
export async function stringsOf(session: Session, array: RemoteObject | undefined): Promise<string[]> {
  const items = (await propertiesOf(session, array)).values();
  return [...items].flatMap((item) => (item?.type === 'string' ? [item.value] : []));
}

/** A variable that a function closes over. */
export async function variableOf(
  session: Session,
  func: RemoteObject | undefined,
  name: string,
): Promise<RemoteObject | undefined> {
  const scopes = await propertiesOf(session, (await propertiesOf(session, func)).get('[[Scopes]]'));
  for (const scope of scopes.values()) {
    if (scope?.subtype !== 'internal#scope' || !/^(Closure|Block)/.test(scope.description ?? '')) continue;
    const variable = (await propertiesOf(session, scope)).get(name);
    if (variable) return variable;
  }
  return undefined;
}

/** The function, if it is the native one of that name. A bound function or a proxy has no name in this text. */
export function ifNative(func: RemoteObject | undefined, name: string): RemoteObject | undefined {
  return func?.description === `function ${name}() { [native code] }` ? func : undefined;
}
