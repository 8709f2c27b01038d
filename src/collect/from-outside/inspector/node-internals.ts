import { poll } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import { evaluate, type RemoteObject } from './evaluate.js';
import { ifNative, type Properties, propertiesOf, stringsOf, variableOf } from './remote-objects.js';

const READY_POLL_MS = 5;

const bySession = new WeakMap<Session, Promise<NodeInternals>>();

/** Waits until Node has set the thread up. A thread answers even before that. */
export function internalsOf(session: Session): Promise<NodeInternals> {
  const internals = bySession.get(session) ?? readWhenReady(session);
  bySession.set(session, internals);
  return internals;
}

async function readWhenReady(session: Session): Promise<NodeInternals> {
  let process: RemoteObject | undefined;
  const read = async (): Promise<NodeInternals | undefined> => {
    if (!process?.objectId) process = await evaluate(session, 'process');
    const properties = await propertiesOf(session, process);
    // Node sets `execArgv` when its own start-up is over.
    return properties.has('execArgv') ? new NodeInternals(session, process, properties) : undefined;
  };
  return (await poll(Number.POSITIVE_INFINITY, read, READY_POLL_MS)) as NodeInternals;
}

/**
 * Node's state and native functions in one thread of the target, found without running any JavaScript. What Node does
 * not expose is read from the closures of the functions that it does. What is not there is `undefined`.
 */
export class NodeInternals {
  readonly session: Session;
  readonly process: RemoteObject;
  /** Those of `process`, when the thread was first read. */
  readonly properties: Properties;
  #bindings: Promise<Properties> | undefined;

  constructor(session: Session, process: RemoteObject, properties: Properties) {
    this.session = session;
    this.process = process;
    this.properties = properties;
  }

  /** The properties of a member of `process`, such as `env`. */
  membersOf(name: string): Promise<Properties> {
    return propertiesOf(this.session, this.properties.get(name));
  }

  stringsOf(name: 'argv' | 'execArgv' | 'moduleLoadList'): Promise<string[]> {
    return stringsOf(this.session, this.properties.get(name));
  }

  /** A variable that a function of `process` closes over. */
  variableOf(method: string, name: string): Promise<RemoteObject | undefined> {
    return variableOf(this.session, this.properties.get(method), name);
  }

  /** A function of one of Node's internal bindings. */
  async native(binding: string, name: string): Promise<RemoteObject | undefined> {
    this.#bindings ??= this.variableOf('_linkedBinding', 'internalBinding')
      .then((internalBinding) => variableOf(this.session, internalBinding, 'bindingObj'))
      .then((bindings) => propertiesOf(this.session, bindings));
    return ifNative((await propertiesOf(this.session, (await this.#bindings).get(binding))).get(name), name);
  }

  /** Only then can the program have an inspector session of its own. */
  async hasLoadedInspector(): Promise<boolean> {
    return (await this.stringsOf('moduleLoadList')).includes('NativeModule inspector');
  }

  /** `process.sourceMapsEnabled`, whose getter is JavaScript. Node 22.14 changed where it is kept. */
  async hasSourceMapsOn(): Promise<boolean> {
    const { session } = this;
    const getSupport = await this.variableOf('sourceMapsEnabled', 'getSourceMapsSupport');
    const flag = getSupport
      ? (await propertiesOf(session, await variableOf(session, getSupport, 'sourceMapsSupport'))).get('enabled')
      : await variableOf(
          session,
          await this.variableOf('sourceMapsEnabled', 'getSourceMapsEnabled'),
          'sourceMapsEnabled',
        );
    return flag?.value !== false;
  }
}
