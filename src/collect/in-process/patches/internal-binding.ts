import type { Runtime, Session } from 'node:inspector';
import { copyOf } from '../../core/cross-realm.js';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import { postSync } from '../../v8/post-sync.js';

/** The property of `process` on which the inspector hands the function over, for an instant. */
const HANDOVER = 'calltime binding';
const NAMED = `\n//# sourceURL=${OWN_SCRIPT_PREFIX}binding`;

/** Closing a session would end the coverage of the whole thread, and so would letting it be collected. */
const sessions: Session[] = [];

/**
 * One of Node's internal bindings, read through the inspector from the closure of `process._linkedBinding`. It throws
 * where that fails.
 */
export function internalBinding<Binding>(name: string): Binding {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  sessions.push(session);
  try {
    const expression = `process._linkedBinding${NAMED}`;
    const { result } = postSync<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression, silent: true });
    // The innermost scope is that of the function's own block.
    const scope = propertyOf(session, propertyOf(session, result, '[[Scopes]]'), '1');
    postSync(session, 'Runtime.callFunctionOn', {
      objectId: propertyOf(session, scope, 'internalBinding')?.objectId,
      functionDeclaration: `function () { process['${HANDOVER}'] = this;${NAMED}\n}`,
      silent: true,
    });
    return Reflect.get(process, HANDOVER)(name);
  } finally {
    Reflect.deleteProperty(process, HANDOVER);
  }
}

function propertyOf(
  session: Session,
  object: Runtime.RemoteObject | undefined,
  name: string,
): Runtime.RemoteObject | undefined {
  const { result, internalProperties = [] } = postSync<Runtime.GetPropertiesReturnType>(
    session,
    'Runtime.getProperties',
    {
      objectId: object?.objectId,
      ownProperties: true,
    },
  );
  return [...copyOf(result), ...copyOf(internalProperties)].find((property) => property.name === name)?.value;
}
