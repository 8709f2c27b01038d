import { restAfterSliceMs, type SamplerRequests, type Sampling, samplerRequests } from '../../core/sampling.js';
import { within } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import type { Slice } from '../../v8/slices.js';
import type { TargetThread } from '../../v8/threads.js';
import { UnloadedScripts } from '../../v8/unloaded.js';
import { type RemoteCpuClock, startRemoteCpuClock } from './cpu-clock.js';
import { call, ignoreRefusal, untilReady } from './evaluate.js';
import { revealHiddenLoops } from './hidden-loops.js';
import { type CallSite, callConsole, captureStack, holdAtExit, letGo } from './in-target.js';
import type { Target } from './target.js';

const SLICE_MS = 1000;
/** A worker that is terminated loses its last slice, so slices start short and double. */
const FIRST_SLICE_MS = 60;
/** How long a worker that ends waits for its last slice to be taken. */
const HOLD_MS = 1000;
/** Each thread numbers its own. */
const MAIN_CONTEXT_ID = 1;

/** Tells our profiles and bindings from those of another calltime. */
const OWN_NAME = `calltime attach ${process.pid}`;

/** Samples one thread of another process, a slice at a time. */
export class ThreadSampler {
  readonly thread: TargetThread;
  /** When the last slice was taken, or sampling began. */
  coveredUntilMs = Date.now();
  readonly #target: Target;
  readonly #session: Session;
  readonly #sampling: Sampling;
  readonly #requests: SamplerRequests;
  readonly #unloaded = new UnloadedScripts();
  #cpuClock: RemoteCpuClock | undefined;
  /** The stack when sampling began, until the first slice has been checked against it. */
  #firstStack: CallSite[] = [];
  #isFinishing = false;
  #wake = (): void => {};

  constructor(target: Target, thread: TargetThread, sampling: Sampling) {
    this.thread = thread;
    this.#target = target;
    this.#session = thread.session;
    this.#sampling = sampling;
    this.#requests = samplerRequests(sampling);
    void thread.session.closed.then(() => {
      this.#cpuClock?.stop();
      this.finish();
    });
  }

  async start(): Promise<void> {
    const session = this.#session;
    const { prepare, start } = this.#requests;
    await Promise.all([...prepare, start].map((request) => session.send(...request)));
    if (this.thread.threadId !== 0) {
      session.on('Runtime.bindingCalled', () => this.finish());
      await untilReady(session);
      await Promise.all([
        // With no context named, V8 visits them all, and crashes on one that has just been collected.
        session.send('Runtime.addBinding', { name: OWN_NAME, executionContextId: MAIN_CONTEXT_ID }),
        call(session, holdAtExit, OWN_NAME, HOLD_MS),
      ]);
    }
    if (!this.thread.isNew) this.#firstStack = await call(session, captureStack);
    if (this.#sampling.mode === 'cpu') this.#cpuClock = await startRemoteCpuClock(session, this.#target.localPid);
  }

  /** Ends after the slice that follows `finish`. */
  async *slices(): AsyncGenerator<Slice> {
    let restMs = 0;
    for (let lengthMs = FIRST_SLICE_MS, isLast = false; !isLast; lengthMs = Math.min(2 * lengthMs, SLICE_MS)) {
      if (!this.#isFinishing) {
        await within(Math.max(lengthMs, restMs), new Promise<void>((resolve) => (this.#wake = resolve)));
      }
      isLast = this.#isFinishing;
      const askedMs = Date.now();
      const slice = await this.#take(!isLast);
      this.coveredUntilMs = Date.now();
      restMs = restAfterSliceMs(this.#sampling, this.coveredUntilMs - askedMs);
      const isWrong = !isLast && (await revealHiddenLoops(this.#session, this.#firstStack.splice(0), slice.profile));
      // What was sampled up to the remedy is wrong too.
      if (isWrong) await this.#take(true);
      else yield slice;
    }
  }

  finish(): void {
    this.#isFinishing = true;
    this.#wake();
  }

  /** Leaves the thread as it was found. */
  async cleanUp(): Promise<void> {
    if (this.thread.threadId !== 0) await call(this.#session, letGo, OWN_NAME).catch(ignoreRefusal);
  }

  /** All requests go out together, so that the thread serves them in one turn. */
  async #take(goesOn: boolean): Promise<Slice> {
    const session = this.#session;
    const { start, stop } = this.#requests;
    // V8 lists all code afresh whenever its only profile starts. A second one, held open meanwhile, saves that stall.
    const keepsOpen = goesOn && this.#sampling.mode !== 'alloc';
    const unheeded = (request: Promise<unknown>): void => void request.catch(ignoreRefusal);
    if (keepsOpen) unheeded(call(session, callConsole, 'profile', OWN_NAME));
    const stopped = session.send<Slice>(...stop);
    if (goesOn) unheeded(session.send(...start));
    if (keepsOpen) unheeded(call(session, callConsole, 'profileEnd', OWN_NAME));
    const { profile } = await stopped;
    if ('head' in profile) this.#unloaded.restore(profile);
    return { profile, cpuReadings: 'head' in profile ? undefined : await this.#cpuClock?.take(profile) };
  }
}
