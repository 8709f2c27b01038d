// The requests that enter the target's JavaScript context: evaluations, and reading properties.
//
// A termination, from a `vm` timeout or `worker.terminate()`, that falls due during one of them ends only the request.
// The script that it was meant for would run on for ever, so the termination is asked for again. Until that has taken
// effect, `Runtime.getProperties` crashes the process. So these requests go one at a time.
import type { Runtime } from 'node:inspector';
import { setTimeout as sleep } from 'node:timers/promises';
import { CalltimeError } from '../../../model/errors.js';
import { poll, within } from '../../core/waiting.js';
import { type Session, SessionClosedError } from '../../v8/session.js';
import { SCRIPTS } from './injected/expressions.js';

interface Answer {
  readonly exceptionDetails?: Runtime.ExceptionDetails;
}

const ATTEMPTS = 50;
/** Lets a termination that has been passed on reach the program, and not our next attempt. */
const RETRY_MS = 10;
const PAUSE_LIMIT_MS = 2000;
const TERMINATED = /^\{[^[]{0,80}"message":"Execution was terminated"/;

const queues = new WeakMap<Session, RequestQueue>();

export function queueOf(session: Session): RequestQueue {
  const queue = queues.get(session) ?? new RequestQueue(session);
  queues.set(session, queue);
  return queue;
}

/**
 * Must see the text of every message from a thread, since the session does not tell this answer from a thread's end.
 */
export function noticeTermination(session: Session, message: string): void {
  if (TERMINATED.test(message)) queueOf(session).passOnTermination();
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

export class RequestQueue {
  /** The debugger would do the thread no harm. */
  mayPause = false;
  /**
   * The thread is likely to be terminated, so it is paused for the requests, which puts terminations off. V8 repeats
   * only one until the program returns to its event loop, unless the next also cuts off a `Runtime.evaluate`.
   */
  expectsTermination = false;
  readonly #session: Session;
  #last: Promise<unknown> = Promise.resolve();
  #isUnsettled = false;
  /** Since the last request that succeeded. A termination too many would end the program's own code. */
  #hasPassedOn = false;
  #isPaused = false;
  #resumeSoon: NodeJS.Immediate | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  /** A request that is cut off has had no effect, and is sent again. */
  send<Result>(method: string, params: object): Promise<Result> {
    return this.#inTurn(async () => {
      for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
        await this.#settle();
        if (this.expectsTermination && this.mayPause && !this.#isPaused) await this.#pause();
        const answer = await this.#attempt(method, params);
        if (answer) return answer as Result;
      }
      throw new SessionClosedError();
    });
  }

  /** For work that turns the debugger on and off. */
  withDebugger<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#inTurn(async () => {
      this.#resume();
      await this.#settle();
      return work();
    });
  }

  passOnTermination(): void {
    this.#isUnsettled = this.#hasPassedOn = this.expectsTermination = true;
    // The answer comes only when the program returns to its event loop.
    this.#session.send('Runtime.terminateExecution').catch(() => {});
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#last.then(() => {
      clearImmediate(this.#resumeSoon);
      // Requests that follow at once share a pause.
      return work().finally(() => (this.#resumeSoon = setImmediate(() => this.#resume())));
    });
    this.#last = result.catch(() => {});
    return result;
  }

  async #attempt(method: string, params: object): Promise<Answer | undefined> {
    const answer = await this.#session.send<Answer>(method, params).catch((error: Error) => error);
    if (!(answer instanceof Error) && !answer.exceptionDetails) {
      this.#hasPassedOn = false;
      return answer;
    }
    // Node 20 gives this error from when a termination was cut off, even by Node's own handling of SIGUSR1, until it
    // has been repeated. Later ones answer once, with an exception of `null`. Reading properties also fails with
    // it where the thread is at the end of its stack, so there the evaluation in `#settle` must tell.
    const isCutOff =
      answer instanceof Error
        ? answer.message.includes('Internal error') && method !== 'Runtime.getProperties'
        : answer.exceptionDetails?.exception?.subtype === 'null';
    if (isCutOff && !this.#hasPassedOn) this.passOnTermination();
    this.#isUnsettled = true;
    return undefined;
  }

  /** After a failure, waits until the thread runs code again. One that is ending never does. */
  async #settle(): Promise<void> {
    for (let attempt = 0; this.#isUnsettled; attempt++) {
      if (attempt === ATTEMPTS) throw new SessionClosedError();
      this.#resume();
      // This throws if the session has closed.
      await roundTrip(this.#session);
      await sleep(RETRY_MS);
      this.#isUnsettled = false;
      await this.#attempt('Runtime.evaluate', { expression: SCRIPTS.nothing, silent: true });
    }
  }

  /** A thread that is idle does not pause, and has no script to be terminated either. */
  async #pause(): Promise<void> {
    const outcome = await poll(PAUSE_LIMIT_MS, () => this.#tryPause(), RETRY_MS);
    this.#isPaused = this.expectsTermination = outcome === 'paused';
  }

  async #tryPause(): Promise<'paused' | 'idle' | undefined> {
    const session = this.#session;
    let hasPaused = false;
    let onPaused = (): void => {};
    const stopListening = session.on('Debugger.paused', () => {
      hasPaused = true;
      onPaused();
    });
    try {
      await session.send('Debugger.enable');
      // A pause that we have not asked for yet may be the last one, which the thread is about to leave.
      const isStale = hasPaused;
      if (!isStale) {
        const paused = new Promise<void>((resolve) => (onPaused = resolve));
        await session.send('Debugger.pause');
        await within(PAUSE_LIMIT_MS, paused);
        if (hasPaused) return 'paused';
      }
      await session.send('Debugger.disable');
      return isStale ? undefined : 'idle';
    } finally {
      stopListening();
    }
  }

  #resume(): void {
    if (this.#isPaused) this.#session.send('Debugger.disable').catch(() => {});
    this.#isPaused = false;
  }
}
