import { randomUUID } from 'node:crypto';
import { CalltimeError, UsageError } from '../../../model/errors.js';
import type { Process } from '../../../model/recording.js';
import { commandLine } from '../../core/command-line.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { system } from '../../os/system.js';
import { SymbolResolver } from '../../symbols/resolver.js';
import type { Session } from '../../v8/session.js';
import { connect } from './connect.js';
import { askForUrl } from './finder.js';
import type { Lease } from './lease.js';
import { internalsOf } from './node-internals.js';
import { describeProcess, type ProcessFacts } from './process-facts.js';
import { blocked } from './refusals.js';
import { ignoreRefusal, roundTrip } from './request-queue.js';

export interface Connection {
  readonly session: Session;
  readonly facts: ProcessFacts;
}

/** What there is to a process that was reached by its pid. */
interface Local {
  readonly pid: number;
  /** There is none for an inspector that no calltime opened. */
  readonly lease: Lease | undefined;
}

/** A process that calltime is connected to. */
export class Target {
  /** With the main thread. */
  readonly session: Session;
  readonly process: Process;
  readonly localPid: number | undefined;
  /** There is none for another machine, whose paths would name the wrong files here. */
  readonly symbols: SymbolResolver | undefined;
  readonly #lease: Lease | undefined;

  constructor({ session, facts }: Connection, local?: Local) {
    this.session = session;
    const pid = local?.pid ?? facts.pid;
    this.process = {
      id: `${pid}:${randomUUID()}`,
      pid,
      parentPid: facts.parentPid,
      command: commandLine(facts.words, facts.cwd),
      cwd: facts.cwd,
      runtime: `node ${facts.version}`,
    };
    this.localPid = local?.pid;
    this.symbols = local || runsHere(facts) ? new SymbolResolver() : undefined;
    this.#lease = local?.lease;
  }

  /** False if an inspector that we opened is still open: the target is blocked, and closes it when it goes on. */
  async detach(): Promise<boolean> {
    try {
      return (await this.#lease?.release()) ?? true;
    } finally {
      this.session.close();
    }
  }
}

/** Asking for the host's name would load one of Node's modules in the target, so the process is looked for here. */
function runsHere({ pid, parentPid }: ProcessFacts): boolean {
  try {
    // The first process of every container has the same two numbers.
    return parentPid > 0 && system.parents().get(pid) === parentPid;
  } catch (error) {
    return ignoreRefusal(error) ?? false;
  }
}

/** Connects, and asks the process who it is. `what` names it in messages. */
export async function handshake(url: string, what: string): Promise<Connection> {
  const session = await connect(url);
  try {
    const described = internalsOf(session).then(describeProcess);
    described.catch(ignoreRefusal);
    // The answer takes a few turns, and a thread that is often blocked may make each of them wait.
    const answers = await within(ANSWER_LIMIT_MS, roundTrip(session));
    const facts = answers && (await within(3 * ANSWER_LIMIT_MS, described));
    if (facts) return { session, facts };
    throw blocked(what);
  } catch (error) {
    session.close();
    throw error;
  }
}

/** Takes the URL that Node prints, or only its host and port. The inspector is left open. */
export async function attachToUrl(text: string): Promise<Target> {
  const withScheme = text.includes('://') ? text : `ws://${text}`;
  const url = URL.canParse(withScheme) ? new URL(withScheme) : undefined;
  if (!url || !/^(wss?|http):$/.test(url.protocol) || url.hash) {
    throw new UsageError(`${text} is not an inspector's URL; expected ws://HOST:PORT/ID, or HOST:PORT`);
  }
  const full = url.pathname === '/' || url.protocol === 'http:' ? await askForUrl(url.host) : url.href;
  if (!full) throw new CalltimeError(`no inspector answers at ${url.host}; check that it is open and forwarded`);
  return new Target(await handshake(full, `the process at ${url.host}`));
}
