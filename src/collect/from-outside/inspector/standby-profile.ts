import { randomUUID } from 'node:crypto';
import { callOn, evaluate, type RemoteObject } from './evaluate.js';
import type { NodeInternals } from './node-internals.js';
import { ifNative, propertiesOf } from './remote-objects.js';

/** It collects samples too, which the target would otherwise keep without bound. */
const RENEW_MS = 30_000;
const TIMED_LENGTH_MS = RENEW_MS + 10_000;
/** Every session records each `console.profile()`. With one title for all calltimes, none has more than one open. */
const SHARED_TITLE = 'calltime attach';

/**
 * V8 walks the whole heap to list its code whenever a session's only profile starts. A `console.profile()` that stays
 * open spares each slice that stall. Renew it only while the sampler's own profile runs.
 */
export class StandbyProfile {
  readonly #node: NodeInternals;
  #dueMs = 0;
  /** `console.profileEnd`, while a profile with the shared title is open. */
  #end: RemoteObject | undefined;
  #isQueued = false;

  constructor(node: NodeInternals) {
    this.#node = node;
  }

  /** One that was queued opens when the thread's event loop turns. */
  isOpen(hasLoopTurned: boolean): boolean {
    return this.#end !== undefined || (this.#isQueued && hasLoopTurned);
  }

  async renewIfDue(): Promise<void> {
    if (performance.now() < this.#dueMs) return;
    this.#dueMs = performance.now() + RENEW_MS;
    const node = this.#node;
    const { session } = node;
    // Node's own session would print the profile on stderr.
    if (await node.hasFlag('--cpu-prof')) return;
    const console = await propertiesOf(session, await evaluate(session, 'console'));
    const [start, end] = ['profile', 'profileEnd'].map((name) => ifNative(console.get(name), name));
    // V8 tells a session of the program's about the profile by calling its JavaScript, so not in an interrupt.
    if (!start || !end || (await node.hasLoadedInspector())) return this.#queueTimed();
    await Promise.all([
      callOn(session, end, 'callNative', SHARED_TITLE),
      callOn(session, start, 'callNative', SHARED_TITLE),
    ]);
    this.#end = end;
  }

  /** Ends it in the sessions of others, such as a debugger's. */
  async end(): Promise<void> {
    if (!this.#end || (await this.#node.hasLoadedInspector())) return;
    await callOn(this.#node.session, this.#end, 'callNative', SHARED_TITLE);
  }

  async #queueTimed(): Promise<void> {
    this.#end = undefined;
    const enqueue = await this.#node.native('task_queue', 'enqueueMicrotask');
    const title = `${SHARED_TITLE} ${randomUUID()}`;
    if (enqueue) await callOn(this.#node.session, enqueue, 'queueTimedProfile', title, SHARED_TITLE, TIMED_LENGTH_MS);
    this.#isQueued = enqueue !== undefined;
  }
}
