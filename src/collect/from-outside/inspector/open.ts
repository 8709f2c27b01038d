import { CalltimeError, codeOf } from '../../../model/errors.js';
import { ANSWER_LIMIT_MS, poll, within } from '../../core/waiting.js';
import { inspectorFlags, isLoopback } from '../../os/node-flags.js';
import { type ProcessInfo, system } from '../../os/system.js';
import { Closer } from './closer.js';
import { workersSignalledWith } from './cluster.js';
import { type Inspector, InspectorFinder } from './finder.js';
import { type Claim, isLeased, Lease, leaveLease, newClaim } from './lease.js';
import {
  blocked,
  checkSignal,
  inspectAny,
  inspectNode,
  ownListener,
  PortTakenError,
  publicInspector,
  unanswered,
} from './refusals.js';
import { handshake, Target } from './target.js';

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
  const info = inspectNode(pid);
  try {
    return await reach(pid, info, options);
  } catch (error) {
    // An exit shows as whatever failure the step under way has.
    const mayBeExit = error instanceof CalltimeError || codeOf(error) === 'ESRCH';
    const hasEnded = mayBeExit && (await poll(EXIT_LIMIT_MS, () => !system.inspect(pid)?.isNode));
    throw hasEnded ? new CalltimeError(`process ${pid} ended before calltime could attach to it`) : error;
  }
}

async function reach(pid: number, { words, ownPid }: ProcessInfo, options: OpenOptions): Promise<Target> {
  const flags = inspectorFlags(words);
  const finder = new InspectorFinder(pid, flags.address.port);
  const closer = new Closer();

  async function answered<Value>(request: Promise<Value>): Promise<Value> {
    const answer = await within(2 * ANSWER_LIMIT_MS, Promise.all([request]));
    if (!answer) throw blocked(`process ${pid}`);
    return answer[0];
  }

  /** Connects, and joins the lease if there is to be one. `port` is the one that the inspector first opened on. */
  async function join(claim: Claim, port: number): Promise<Target> {
    if (claim.isOpener) closer.assign({ pid, claim });
    const connection = await handshake(claim.inspector.url, `process ${pid}`);
    const { session, facts } = connection;
    try {
      if (facts.pid !== ownPid) {
        closer.dismiss();
        throw new CalltimeError(
          `the inspector on a port of process ${pid} is that of process ${facts.pid}; attach to that one`,
        );
      }
      if (!claim.isOpener && !(await answered(isLeased(session))))
        return new Target(connection, { pid, lease: undefined });
      closer.assign({ pid, claim });
      const lease = new Lease(session, claim, closer);
      await answered(lease.join(port));
      return new Target(connection, { pid, lease });
    } catch (error) {
      session.close();
      throw error;
    }
  }

  /** For an inspector that opened on our signal. */
  async function takeCharge(inspector: Inspector): Promise<Target> {
    const { address } = inspector;
    const claim = newClaim(inspector, true);
    const target = await join(claim, address.port);
    if (!options.allowsPublic && !isLoopback(address.host)) {
      await target.detach();
      throw publicInspector(pid, 'opened', address);
    }
    if (!options.freesPort || flags.address.port === 0) return target;

    // To move it, it is closed with port 0 as its next, and opened again. One that another calltime uses stays.
    const hasClosed = await answered(leaveLease(target.session, claim, 0)).finally(() => target.session.close());
    if (!hasClosed) return join(claim, address.port);
    closer.dismiss();
    await poll(ANSWER_LIMIT_MS, () => system.listenersOf(pid).every(({ port }) => port !== address.port));
    return join(newClaim(await signal(new InspectorFinder(pid, 0, finder.passedOver), 0), true), address.port);
  }

  async function signal(seeker: InspectorFinder, port: number): Promise<Inspector> {
    await checkSignal(pid, flags, options.allowsPublic);
    for (const worker of await workersSignalledWith(pid, options.allowsPublic)) {
      if (!signalledWorkers.has(worker.pid)) new Closer().assign(worker);
      signalledWorkers.add(worker.pid);
    }
    closer.assign({ pid, flaggedPort: port, passedOver: seeker.passedOver });
    return signalAndWait(pid, port, seeker, closer);
  }

  try {
    const open = await finder.findOpen();
    if (open && !signalledWorkers.has(pid)) return await join(newClaim(open, false), open.address.port);
    if (!open && signalledWorkers.has(pid) && isHeldByWorker(flags.address.port, pid)) {
      throw new PortTakenError(pid, flags.address.port);
    }
    return await takeCharge(open ?? (await signal(finder, flags.address.port)));
  } catch (error) {
    closer.handOver();
    throw error;
  }
}

/** Moving a primary's inspector signals its workers again, and one of them then takes the port that it has left. */
function isHeldByWorker(port: number, askerPid: number): boolean {
  const others = [...signalledWorkers].filter((pid) => pid !== askerPid);
  return (
    system.isTaken(port) && others.some((pid) => system.listenersOf(pid).some((listener) => listener.port === port))
  );
}

async function signalAndWait(pid: number, port: number, finder: InspectorFinder, closer: Closer): Promise<Inspector> {
  const handledBefore = system.handledSignals(pid);
  const wasTaken = system.isTaken(port);
  const find = (): Promise<Inspector | undefined> => inspectAny(pid) && finder.findNew();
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
