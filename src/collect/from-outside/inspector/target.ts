import { hostname } from 'node:os';
import { isAbsolute } from 'node:path';
import { fileOfUrl } from '../../../formats/v8-functions.js';
import { CalltimeError, UsageError } from '../../../model/errors.js';
import type { Process } from '../../../model/recording.js';
import { commandLine } from '../../core/command-line.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { mayBeCompiled } from '../../symbols/in-memory.js';
import { SymbolResolver } from '../../symbols/resolver.js';
import type { Session } from '../../v8/session.js';
import { connect } from './connect.js';
import { call, ignoreRefusal, untilReady } from './evaluate.js';
import { askForUrl } from './finder.js';
import type { Guard } from './guard.js';
import { describeProcess, findSourceMaps, type ProcessFacts } from './in-target.js';
import { blocked } from './refusals.js';

export interface Connection {
  readonly session: Session;
  readonly facts: ProcessFacts;
}

/** What there is to a process that was reached by its pid. */
interface Local {
  readonly pid: number;
  readonly guard: Guard | undefined;
}

/** A process that calltime is connected to. */
export class Target {
  /** With the main thread. */
  readonly session: Session;
  readonly process: Process;
  readonly localPid: number | undefined;
  /** There is none for another machine, whose paths would name the wrong files here. */
  readonly symbols: SymbolResolver | undefined;
  readonly #connection: Connection;
  readonly #local: Local | undefined;
  readonly #askedUrls = new WeakMap<Session, ReadonlySet<string>>();

  constructor(connection: Connection, local?: Local) {
    const { session, facts } = connection;
    this.session = session;
    this.process = {
      id: `${facts.hostname}:${facts.pid}:${Date.now()}`,
      pid: local?.pid ?? facts.pid,
      parentPid: facts.parentPid,
      command: commandLine(facts.words, facts.cwd),
      cwd: facts.cwd,
      runtime: `node ${facts.version}`,
    };
    this.localPid = local?.pid;
    this.symbols = local || facts.hostname === hostname() ? new SymbolResolver() : undefined;
    this.#connection = connection;
    this.#local = local;
  }

  /** The same process over another connection. If that fails, it is detached from. */
  async reconnect(replace: (old: Connection) => Promise<Connection>): Promise<Target> {
    try {
      return new Target(await replace(this.#connection), this.#local);
    } catch (error) {
      await this.detach();
      throw error;
    }
  }

  /** Fetches the source maps that a thread has only in memory, for those of these scripts that are new. */
  async learnSourceMaps(session: Session, urls: readonly string[]): Promise<void> {
    const asked = this.#askedUrls.get(session) ?? new Set<string>();
    const fresh = [...new Set(urls)].filter(
      (url) => isAbsolute(fileOfUrl(url)) && mayBeCompiled(url) && !asked.has(url),
    );
    if (!this.symbols || fresh.length === 0) return;
    this.#askedUrls.set(session, new Set([...asked, ...fresh]));
    const maps = await call(session, findSourceMaps, fresh).catch(ignoreRefusal);
    for (const [url, map] of maps ?? []) this.symbols.addSourceMap(url, map);
  }

  /** False if an inspector that we opened is still open: the target is blocked, and closes it when it goes on. */
  async detach(): Promise<boolean> {
    this.session.close();
    return (await this.#local?.guard?.release()) ?? true;
  }
}

/** Connects, and asks the process who it is. `what` names it in messages. */
export async function greet(url: string, what: string): Promise<Connection> {
  const session = await connect(url);
  try {
    const described = untilReady(session).then(() => call(session, describeProcess));
    described.catch(ignoreRefusal);
    // The answer takes a few turns, and a thread that is often blocked may make each of them wait.
    const answers = await within(ANSWER_LIMIT_MS, session.send<object>('Runtime.getIsolateId'));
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
  return new Target(await greet(full, `the process at ${url.host}`));
}
