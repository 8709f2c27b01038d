import { CalltimeError, codeOf } from '../../../model/errors.js';
import { ANSWER_LIMIT_MS, poll, within } from '../../core/waiting.js';
import { inspectorFlags, isLoopback } from '../../os/node-flags.js';
import { type ProcessLook, system } from '../../os/system.js';
import { ignoreClosed } from '../../v8/session.js';
import { workersSignalledWith } from './cluster.js';
import { call } from './evaluate.js';
import { type Inspector, InspectorFinder } from './finder.js';
import { type Closer, postGuard, startCloser } from './guard.js';
import { moveInspector } from './in-target-guard.js';
import {
  blocked,
  checkSignal,
  lookAtAny,
  lookAtNode,
  ownListener,
  PortTakenError,
  publicInspector,
  unanswered,
} from './refusals.js';
import { type Connection, greet, Target } from './target.js';

export interface OpenOptions {
  /** Open the inspector even where it would listen on more than loopback. */
  readonly allowsPublic: boolean;
  /** Move an inspector that we open to a port of the system's choice, as other processes will want the same one. */
  readonly freesPort?: boolean;
}

/** By then a process that has not answered the signal for a known reason never will. */
const SIGNAL_LIMIT_MS = 1500;
/** From a process's closing its inspector to its end. */
const EXIT_LIMIT_MS = 200;

/** The workers of a cluster whose primary we signalled. An inspector that one of them has is ours to close. */
const signalledWorkers = new Set<number>();

/** Attaches to a process of this machine, opening its inspector if need be. */
export async function attachToPid(pid: number, options: OpenOptions): Promise<Target> {
  const look = lookAtNode(pid);
  try {
    return await reach(pid, look, options);
  } catch (error) {
    // An exit shows as whatever failure the step under way has.
    const mayBeExit = error instanceof CalltimeError || codeOf(error) === 'ESRCH';
    const hasEnded = mayBeExit && (await poll(EXIT_LIMIT_MS, () => !system.look(pid)?.isNode));
    throw hasEnded ? new CalltimeError(`process ${pid} ended before calltime could attach to it`) : error;
  }
}

async function reach(pid: number, { words, ownPid }: ProcessLook, options: OpenOptions): Promise<Target> {
  const flags = inspectorFlags(words);
  const finder = new InspectorFinder(pid, flags.address.port);
  async function connectTo({ url }: Inspector): Promise<Connection> {
    const connection = await greet(url, `process ${pid}`);
    if (connection.facts.pid === ownPid) return connection;
    connection.session.close();
    throw new CalltimeError(
      `the inspector on a port of process ${pid} is that of process ${connection.facts.pid}; attach to that one`,
    );
  }
  async function takeCharge(inspector: Inspector, isOpener: boolean): Promise<Target> {
    const connection = await connectTo(inspector);
    try {
      const posted = await within(2 * ANSWER_LIMIT_MS, Promise.all([postGuard(connection.session, isOpener)]));
      if (!posted) throw blocked(`process ${pid}`);
      return new Target(connection, { pid, guard: posted[0] });
    } catch (error) {
      connection.session.close();
      throw error;
    }
  }

  /** For an inspector that opened on our signal. */
  async function settle(target: Target, { address }: Inspector): Promise<Target> {
    if (!options.allowsPublic && !isLoopback(address.host)) {
      await target.detach();
      throw publicInspector(pid, 'opened', address);
    }
    if (!options.freesPort || flags.address.port === 0) return target;
    return target.reconnect(async ({ session }) => {
      await within(ANSWER_LIMIT_MS, call(session, moveInspector).catch(ignoreClosed));
      const mover = new InspectorFinder(pid, 0, [...finder.passedOver, address.port]);
      const moved = await poll(ANSWER_LIMIT_MS, () => lookAtNode(pid) && mover.findNew());
      if (!moved) throw blocked(`process ${pid}`);
      return connectTo(moved);
    });
  }

  const open = await finder.findOpen();
  if (open) return signalledWorkers.has(pid) ? settle(await takeCharge(open, true), open) : takeCharge(open, false);

  await checkSignal(pid, flags, options.allowsPublic);
  const workers = await workersSignalledWith(pid, options.allowsPublic);
  for (const worker of workers) signalledWorkers.add(worker.pid);
  const signalled = { pid, flaggedPort: flags.address.port, passedOver: finder.passedOver };
  const closer = startCloser({ target: signalled, workers });
  try {
    const inspector = await signalAndWait(pid, flags.address.port, finder, closer);
    const target = await takeCharge(inspector, true);
    closer.relieve();
    return await settle(target, inspector);
  } finally {
    closer.handOver();
  }
}

async function signalAndWait(pid: number, port: number, finder: InspectorFinder, closer: Closer): Promise<Inspector> {
  const handledBefore = system.handledSignals(pid);
  const wasTaken = system.isTaken(port);
  const find = (): Promise<Inspector | undefined> => lookAtAny(pid) && finder.findNew();
  system.requestInspector(pid);
  const prompt = await poll(SIGNAL_LIMIT_MS, find);
  if (prompt) return prompt;

  const wasHandled = (): boolean => system.handledSignals(pid) !== handledBefore;
  if (handledBefore !== undefined && !(await poll(SIGNAL_LIMIT_MS, wasHandled))) {
    closer.dismiss();
    throw ownListener(pid);
  }
  const late = await poll(ANSWER_LIMIT_MS - SIGNAL_LIMIT_MS, find);
  if (late) return late;
  if (wasTaken || system.isTaken(port)) {
    closer.dismiss();
    throw new PortTakenError(pid, port);
  }
  throw handledBefore === undefined ? unanswered(pid) : blocked(`process ${pid}`);
}
