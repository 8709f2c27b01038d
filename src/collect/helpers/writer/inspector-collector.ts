import { type CpuProfile, urlsIn } from '../../../formats/v8-profile.js';
import { restAfterSliceMs } from '../../core/sampling.js';
import { monotonicMs, nowMs } from '../../core/time.js';
import { within } from '../../core/waiting.js';
import type { Access, Part } from '../../protocol/messages.js';
import { COVERAGE_USERS } from '../../protocol/shared-cells.js';
import { clipProfile } from '../../v8/clip-profile.js';
import { ProfileRotation } from '../../v8/profile-rotation.js';
import type { RemoteCounting } from '../../v8/remote-counting.js';
import { ignoreClosed, type Session } from '../../v8/session.js';
import type { Reading } from '../../v8/symbolize.js';
import type { CpuClock } from '../pollers/cpu-clock.js';
import type { InspectorSessions } from './inspector-sessions.js';
import { Keeper } from './keeper.js';
import { SourceMapFetcher } from './source-map-fetcher.js';
import { type CollectorContext, localCollector, type ThreadCollector } from './thread-collector.js';

/** A worker that cannot be reached by then, because the main thread is blocked in native code, samples itself. */
const CONNECT_LIMIT_MS = 250;

const KEEPER_DROPPED =
  'did not return to its event loop for so long that, from then on, time in a hot loop may be shown in its caller';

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
  readonly #keeper: Keeper | undefined;
  #connection: Connection | undefined;
  /** While the thread samples itself. */
  #local: ThreadCollector | undefined;
  #localTake: Promise<boolean> | undefined;
  /** Where the last profile ended, on its own clock. */
  #coveredUs = 0;
  #isSalvaged = false;
  #isOver = false;

  constructor(threadId: number, access: InspectorAccess, context: CollectorContext, sessions: InspectorSessions) {
    const { mode, rateHz } = access.sampling;
    this.#threadId = threadId;
    this.#access = access;
    this.#context = context;
    this.#sessions = sessions;
    this.#maps = new SourceMapFetcher(context.link);
    this.#keeper = mode === 'alloc' ? undefined : new Keeper(context.link, rateHz);
  }

  async start(): Promise<void> {
    const connected = this.#connect().catch(ignoreClosed);
    if (this.#threadId === 0 ? await connected : await within(CONNECT_LIMIT_MS, connected)) {
      await within(CONNECT_LIMIT_MS, Promise.resolve(this.#keeper?.renewIfDue()));
      return;
    }
    this.#local = localCollector({ link: this.#context.link, save: (part) => this.#saveLocal(part) });
    void this.#context.link.call('sampleLocally');
  }

  async take(isLast: boolean): Promise<boolean> {
    this.#isOver = isLast;
    const connection = this.#connection;
    if (!connection) return this.#takeLocal(isLast);
    // There is one sampler of allocations for the whole thread, and the session now has it.
    if (this.#access.sampling.mode === 'alloc') this.#local = undefined;
    const isLocalWhole = this.#local ? this.#takeLocal(true) : true;
    const isWhole = await this.#takeRemote(connection, !isLast).catch(ignoreClosed);
    return (isWhole ?? this.#isSalvaged) && (!isLast || (await isLocalWhole));
  }

  restMs(tookMs: number): number {
    return restAfterSliceMs(this.#access.sampling, tookMs);
  }

  async pause(): Promise<boolean> {
    const connection = this.#connection;
    const isWhole = connection && (await this.#takeRemote(connection, false).catch(ignoreClosed));
    connection?.cpuClock?.stop();
    this.#connection = undefined;
    this.#keeper?.forget();
    return isWhole ?? false;
  }

  /** The keeper holds the same samples, and Node keeps them for us until the main thread passes them on. */
  async salvage(): Promise<void> {
    const { link, save } = this.#context;
    const connection = this.#connection;
    if (!connection) return;
    if (!this.#keeper) {
      await link.call('sampleLocally');
      this.#isSalvaged = await localCollector(this.#context).take(true);
      return;
    }
    const endMs = nowMs();
    connection.session.on('Profiler.consoleProfileFinished', async ({ profile }: { profile: CpuProfile }) => {
      const rest = clipProfile(profile, this.#coveredUs, profile.endTime);
      this.#coveredUs = Math.max(this.#coveredUs, profile.endTime);
      this.#isSalvaged = true;
      const slice = { profile: rest, cpuReadings: connection.cpuClock?.take(rest) };
      const maps = this.#maps.knownMapsOf(urlsIn(rest));
      save({ endMs, measured: { reading: { slice, sampling: this.#access.sampling, maps } } });
    });
    await link.call('closeKeeper');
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
    // This ends the keeper too, also on a thread that is stuck in a loop.
    await session.send('Profiler.disable').catch(ignoreClosed);
    if (counting) await session.send('Debugger.disable').catch(ignoreClosed);
    if (this.#threadId === 0) session.close();
  }

  /** Turning a session's profiler off ends the coverage of the whole thread, whoever had started that. */
  get #isCoverageOthers(): boolean {
    return Atomics.load(this.#context.link.cells, COVERAGE_USERS) > (this.#access.counting ? 1 : 0);
  }

  async #connect(): Promise<Connection | undefined> {
    const { sampling, taskFolder, counting: wanted } = this.#access;
    const session = await this.#sessions.sessionWith(this.#threadId);
    if (this.#isOver) return undefined;
    const counting =
      wanted &&
      new (require('../../v8/remote-counting.js') as typeof import('../../v8/remote-counting.js')).RemoteCounting(
        session,
      );
    await counting?.start(wanted?.isDetailed ?? false);
    const rotation = new ProfileRotation(session, sampling);
    await rotation.start();
    const cpuClock = taskFolder
      ? (require('../pollers/cpu-clock.js') as typeof import('../pollers/cpu-clock.js')).startPolledClock(taskFolder)
      : undefined;
    void session.closed.then(() => cpuClock?.stop());
    this.#connection = { session, rotation, counting, cpuClock, startMs: nowMs() };
    return this.#connection;
  }

  async #takeRemote({ session, rotation, counting, cpuClock }: Connection, goesOn: boolean): Promise<true> {
    const askedMs = nowMs();
    const dropsKeeper = goesOn && this.#keeper?.isFull && !counting && !this.#isCoverageOthers;
    const [taken, counted] = await Promise.all([rotation.take(goesOn && !dropsKeeper), counting?.take()]);
    // An answer may have waited while this thread parsed a source. On Linux, V8 stamps profiles with our monotonic clock.
    const ageMs = 'head' in taken ? 0 : monotonicMs() - taken.endTime / 1000;
    const endMs = Math.max(nowMs() - Math.max(ageMs, 0), askedMs);
    if (dropsKeeper) await this.#restartWithoutKeeper(session, rotation);
    if (goesOn) void this.#keeper?.renewIfDue();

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

  async #restartWithoutKeeper(session: Session, rotation: ProfileRotation): Promise<void> {
    this.#keeper?.forget();
    this.#context.addNote(KEEPER_DROPPED);
    await Promise.all([session.send('Profiler.disable'), rotation.start()]).catch(ignoreClosed);
  }

  /** A thread that is stuck gives no answer, which must not keep the session's samples from being taken. */
  #takeLocal(isLast: boolean): Promise<boolean> {
    const local = this.#local;
    if (!local) return this.#localTake ?? Promise.resolve(false);
    if (isLast) this.#local = undefined;
    if (isLast || !this.#localTake) {
      const taking: Promise<boolean> = local.take(isLast).finally(() => {
        if (!isLast && this.#localTake === taking) this.#localTake = undefined;
      });
      this.#localTake = taking;
    }
    return isLast ? this.#localTake : Promise.resolve(true);
  }

  /** From the moment that the session's sampler started, the thread's own has only the same to tell. */
  #saveLocal({ endMs, measured }: Part): void {
    const overlapMs = endMs - (this.#connection?.startMs ?? endMs);
    if (!('reading' in measured) || 'head' in measured.reading.slice.profile || overlapMs <= 0) {
      this.#context.save({ endMs, measured });
      return;
    }
    const { reading } = measured;
    const whole = measured.reading.slice.profile;
    const profile = clipProfile(whole, whole.startTime, whole.endTime - 1000 * overlapMs);
    this.#context.save({
      endMs: endMs - overlapMs,
      measured: { reading: { ...reading, slice: { ...reading.slice, profile } } },
    });
  }
}
