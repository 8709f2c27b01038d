import { poll } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import { pauseForStack } from './call-sites.js';
import { isTakingCoverage } from './coverage.js';
import { evaluate, type RemoteObject } from './evaluate.js';
import { ifNative, type Properties, propertiesOf, stringsOf, variableOf } from './remote-objects.js';
import { queueOf } from './request-queue.js';

const READY_POLL_MS = 5;

const bySession = new WeakMap<Session, Promise<NodeInternals>>();

/**
 * Waits until Node has set the thread up. A thread answers even before that. `isNew` is for one that has just begun.
 */
export function internalsOf(session: Session, isNew = false): Promise<NodeInternals> {
  const internals = bySession.get(session) ?? readWhenReady(session, isNew);
  bySession.set(session, internals);
  return internals;
}

async function readWhenReady(session: Session, isNew: boolean): Promise<NodeInternals> {
  const find = (): Promise<RemoteObject | undefined> =>
    evaluate(session, 'process').then((found) => (found.objectId ? found : undefined));
  const process = (await poll(Number.POSITIVE_INFINITY, find, READY_POLL_MS)) as RemoteObject;
  const hadCoverage = !isNew && (await isTakingCoverage(session));
  if (!isNew && !hadCoverage) {
    const queue = queueOf(session);
    queue.mayPause = true;
    // A busy thread that has loaded `vm` may be running one script with a timeout after another.
    const hasLoadedVm = (await evaluate(session, 'hasLoadedVm')).value;
    if (hasLoadedVm && (await pauseForStack(session)).sites.length > 0) queue.expectsTermination = true;
  }
  return new NodeInternals(session, process, await propertiesOf(session, process), hadCoverage);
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
  /** The thread was taking coverage when it was first read. */
  readonly hadCoverage: boolean;
  #bindings: Promise<Properties> | undefined;

  constructor(session: Session, process: RemoteObject, properties: Properties, hadCoverage: boolean) {
    this.hadCoverage = hadCoverage;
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

  /** Whether the thread was started with this flag of Node's. */
  async hasFlag(flag: `--${string}`): Promise<boolean> {
    const [execArgv, env] = await Promise.all([this.stringsOf('execArgv'), this.membersOf('env')]);
    const words = [...execArgv, ...String(env.get('NODE_OPTIONS')?.value).split(' ')];
    return words.some((word) => word.replaceAll('_', '-').replaceAll('"', '') === flag);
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
