import { type CpuProfile, urlsIn } from '../../../formats/v8/profile.js';
import { countsBytes, REST_AFTER_HEAP_WALK, restAfterSliceMs } from '../../core/sampling.js';
import { monotonicMs, nowMs } from '../../core/time.js';
import { within } from '../../core/waiting.js';
import type { CpuClock } from '../../protocol/cpu-clock.js';
import { startPolledClock } from '../../protocol/cpu-clock.js';
import type { Access } from '../../protocol/messages.js';
import { COVERAGE_USERS } from '../../protocol/shared-cells.js';
import { clipProfile } from '../../v8/clip-profile.js';
import { ProfileRotation } from '../../v8/profile-rotation.js';
import { RemoteCounting } from '../../v8/remote-counting.js';
import { ignoreClosed, type Session } from '../../v8/session.js';
import type { Reading } from '../../v8/symbolize.js';
import type { InspectorSessions } from './inspector-sessions.js';
import { LocalFallback } from './local-fallback.js';
import { SourceMapFetcher } from './source-map-fetcher.js';
import { StandbySchedule } from './standby-schedule.js';
import type { CollectorContext, ThreadCollector } from './thread-collector.js';

/** A worker that cannot be reached by then, because the main thread is blocked in native code, samples itself. */
const CONNECT_LIMIT_MS = 400;
/** Once the main thread has answered, the worker's sampler must still walk its heap. */
const START_LIMIT_MS = 2000;

const WITHOUT_STANDBY =
  'was stuck in a loop when its sampler had to be started anew, so from then on time in that loop may be shown in its caller';
const REACHED_LATE =
  'was stuck in a loop by the time the blocked main thread let it be reached, so time in that loop may be shown in its caller, and its start is missing unless it ended by itself';
const HEAP_FORGOTTEN =
  'had its sampler started anew when the process signalled itself, so later moments lack what was allocated before';

type InspectorAccess = Extract<Access, { kind: 'inspector' }>;

/** What lasts as long as one session with the thread. */
interface Connection {
  readonly session: Session;
  readonly rotation: ProfileRotation;
  readonly counting?: RemoteCounting;
  readonly cpuClock?: CpuClock;
  readonly startMs: number;
}

/** Drives V8's sampler on one of the program's threads, with requests that V8 answers without running JavaScript. */
export class InspectorCollector implements ThreadCollector {
  readonly #threadId: number;
  readonly #access: InspectorAccess;
  readonly #context: CollectorContext;
  readonly #sessions: InspectorSessions;
  readonly #maps: SourceMapFetcher;
  readonly #standby: StandbySchedule | undefined;
  readonly #startMs = nowMs();
  #connection: Connection | undefined;
  #fallback: LocalFallback | undefined;
  /** Where the last profile ended, on its own clock. */
  #coveredUs = 0;
  #isSalvaged = false;
  #hasPaused = false;
  #isOver = false;

  constructor(threadId: number, access: InspectorAccess, context: CollectorContext, sessions: InspectorSessions) {
    const { mode, rateHz } = access.sampling;
    this.#threadId = threadId;
    this.#access = access;
    this.#context = context;
    this.#sessions = sessions;
    this.#maps = new SourceMapFetcher(context.link);
    this.#standby = countsBytes(mode) ? undefined : new StandbySchedule(context.link, rateHz);
  }

  async start(): Promise<void> {
    if (this.#hasPaused && this.#access.sampling.mode === 'heap') this.#context.addNote(HEAP_FORGOTTEN);
    const session = this.#sessions.sessionWith(this.#threadId);
    const connected = session.then((opened) => this.#connect(opened)).catch(ignoreClosed);
    const isReached =
      this.#threadId === 0
        ? await connected
        : (await within(CONNECT_LIMIT_MS, session)) && (await within(START_LIMIT_MS, connected));
    if (!isReached) this.#fallback = new LocalFallback(this.#context);
    // No flush may come before it. The thread is waiting for us, unless it is a worker that goes on after a pause.
    else if (this.#standby) await within(CONNECT_LIMIT_MS, this.#standby.renewIfDue());
  }

  async take(isLast: boolean): Promise<boolean> {
    this.#isOver = isLast;
    const connection = this.#connection;
    // A thread has one sampler of allocations, whoever started it. The session's profile holds them all.
    const isShared = countsBytes(this.#access.sampling.mode);
    if (!connection) {
      if (isLast) return this.#fallback?.finish() ?? false;
      if (!isShared) this.#fallback?.flush();
      return true;
    }
    const isStartWhole = isShared ? undefined : this.#fallback?.finish(connection.startMs);
    const isWhole = await this.#takeRemote(connection, !isLast).catch(
      (error) => this.#isSalvaged || ignoreClosed(error),
    );
    return Boolean(isWhole) && (!isLast || ((await isStartWhole) ?? true));
  }

  restMs(tookMs: number): number {
    if (this.#standby?.isAwaited) return REST_AFTER_HEAP_WALK * tookMs;
    return Math.max(restAfterSliceMs(this.#access.sampling, tookMs, nowMs() - this.#startMs), tookMs);
  }

  async pause(): Promise<boolean> {
    const connection = this.#connection;
    const isWhole = connection && (await this.#takeRemote(connection, false).catch(ignoreClosed));
    connection?.cpuClock?.stop();
    this.#connection = undefined;
    this.#hasPaused = true;
    this.#standby?.forget();
    return isWhole ?? false;
  }

  /** The standby profile holds the same samples, and Node keeps them for us until the main thread passes them on. */
  async salvage(): Promise<void> {
    const { link, save } = this.#context;
    const connection = this.#connection;
    if (!connection) return;
    if (!this.#standby) {
      this.#isSalvaged = await new LocalFallback(this.#context).finish();
      return;
    }
    const endMs = nowMs();
    connection.session.on('Profiler.consoleProfileFinished', ({ profile }: { profile: CpuProfile }) => {
      const rest = clipProfile(profile, this.#coveredUs, profile.endTime);
      this.#coveredUs = Math.max(this.#coveredUs, profile.endTime);
      this.#isSalvaged = true;
      const slice = { profile: rest, cpuReadings: connection.cpuClock?.take(rest) };
      const maps = this.#maps.knownMapsOf(urlsIn(rest));
      save({ endMs, measured: { reading: { slice, sampling: this.#access.sampling, maps } } });
    });
    await link.call('closeStandby');
  }

  async release(): Promise<void> {
    const connection = this.#connection;
    if (!connection) return;
    const { session, counting, cpuClock } = connection;
    cpuClock?.stop();
    if (this.#isCoverageOthers) {
      this.#sessions.guardsCoverage = true;
      return;
    }
    // This ends the standby profile too, also on a thread that is stuck in a loop.
    await session.send('Profiler.disable').catch(ignoreClosed);
    if (counting) await session.send('Debugger.disable').catch(ignoreClosed);
    if (this.#threadId === 0) session.close();
  }

  /** Turning a session's profiler off ends the coverage of the whole thread, whoever had started that. */
  get #isCoverageOthers(): boolean {
    return Atomics.load(this.#context.link.cells, COVERAGE_USERS) > (this.#access.counting ? 1 : 0);
  }

  async #connect(session: Session): Promise<Connection | undefined> {
    const { sampling, taskFolder, counting: wanted } = this.#access;
    if (this.#isOver) return undefined;
    const counting = wanted && new RemoteCounting(session);
    await counting?.start(wanted?.isDetailed ?? false);
    const rotation = new ProfileRotation(session, sampling);
    await rotation.start();
    const cpuClock = taskFolder ? startPolledClock(taskFolder) : undefined;
    void session.closed.then(() => cpuClock?.stop());
    this.#connection = { session, rotation, counting, cpuClock, startMs: nowMs() };
    return this.#connection;
  }

  async #takeRemote({ session, rotation, counting, cpuClock }: Connection, goesOn: boolean): Promise<true> {
    const askedMs = nowMs();
    const dropsStandby = goesOn && this.#standby?.isFull && !counting && !this.#isCoverageOthers;
    const [taken, counted] = await Promise.all([rotation.take(goesOn && !dropsStandby), counting?.take()]);
    // An answer may have waited while this thread parsed a source. On Linux, V8 stamps profiles with our monotonic
    // clock.
    const ageMs = 'head' in taken ? 0 : monotonicMs() - taken.endTime / 1000;
    const endMs = Math.max(nowMs() - Math.max(ageMs, 0), askedMs);
    const hadNoStandby = goesOn && this.#standby?.isAwaited;
    if (dropsStandby) await this.#restartWithoutStandby(session, rotation);
    if (hadNoStandby || dropsStandby) this.#context.addNote(this.#fallback ? REACHED_LATE : WITHOUT_STANDBY);
    if (goesOn) void this.#standby?.renewIfDue();

    const profile = 'head' in taken || !this.#isSalvaged ? taken : clipProfile(taken, this.#coveredUs, taken.endTime);
    if (!('head' in profile)) this.#coveredUs = profile.endTime;
    const slice = { profile, cpuReadings: 'head' in profile ? undefined : cpuClock?.take(profile) };
    const urls = [...urlsIn(profile), ...(counted ?? []).map(({ frame }) => frame.url)];
    const reading: Reading = {
      slice,
      sampling: this.#access.sampling,
      maps: await this.#maps.mapsOf(urls, session),
      counted,
    };
    this.#context.save({ endMs, measured: { reading } });
    return true;
  }

  async #restartWithoutStandby(session: Session, rotation: ProfileRotation): Promise<void> {
    this.#standby?.forget();
    await Promise.all([session.send('Profiler.disable'), rotation.start()]).catch(ignoreClosed);
  }
}
