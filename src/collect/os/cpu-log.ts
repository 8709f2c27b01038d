import { openSync, readFileSync, readSync } from 'node:fs';

/** How much CPU time a thread had used by a moment on the profile's clock. */
export type CpuReading = readonly [timeUs: number, cpuUs: number];

/** Short enough to tell a blocking call from the work around it, and longer than most kernels' tick. */
export const CPU_POLL_MS = 5;

const CAPACITY = 2 ** 15;
/** The unit of times in /proc/PID/stat. */
export const CLOCK_TICK_US = 10_000;

// Taken now, because a program's fake timers may replace it later.
const monotonicNs = process.hrtime.bigint;

/** Where Linux tells one thread's CPU time, open for reading. */
export interface CpuFile {
  readonly fd: number;
  readonly kind: 'schedstat' | 'stat';
}

/** `taskFolder` is such as /proc/4242/task/4243. Throws where there is none. */
export function openCpuFile(taskFolder: string): CpuFile {
  const kind = hasSchedulerTimes(taskFolder) ? 'schedstat' : 'stat';
  return { fd: openSync(`${taskFolder}/${kind}`, 'r'), kind };
}

function hasSchedulerTimes(taskFolder: string): boolean {
  try {
    return readFileSync(`${taskFolder}/schedstat`, 'latin1').trim() !== '0 0 0';
  } catch {
    return false;
  }
}

const scratch = Buffer.alloc(1024);

/** `undefined` once the thread has ended. On Linux, V8 stamps its samples with the clock of `hrtime`. */
export function readCpu({ fd, kind }: CpuFile): CpuReading | undefined {
  try {
    const text = scratch.toString('latin1', 0, readSync(fd, scratch, 0, scratch.length, 0));
    const timeUs = Number(monotonicNs() / 1000n);
    if (kind === 'schedstat') return [timeUs, Number.parseInt(text, 10) / 1e3];
    const [userTicks, systemTicks] = statFields(text).slice(11);
    return [timeUs, (Number(userTicks) + Number(systemTicks)) * CLOCK_TICK_US];
  } catch {
    return undefined;
  }
}

/** The fields of a /proc stat file that follow the command's name, which may itself hold spaces and brackets. */
export function statFields(text: string): string[] {
  return text.slice(text.lastIndexOf(')') + 2).split(' ');
}

/** The latest readings of one thread's CPU time, in memory that one thread writes and another may read. */
export class CpuLog {
  readonly memory: SharedArrayBuffer;
  readonly #written: Int32Array;
  readonly #cells: Float64Array;
  #taken = 0;
  #last: CpuReading | undefined;

  constructor(memory: SharedArrayBuffer = new SharedArrayBuffer(8 + CAPACITY * 16)) {
    this.memory = memory;
    this.#written = new Int32Array(memory, 0, 1);
    this.#cells = new Float64Array(memory, 8);
  }

  add(reading: CpuReading): void {
    this.#cells.set(reading, (this.#written[0] % CAPACITY) * 2);
    Atomics.add(this.#written, 0, 1);
  }

  /** The readings up to `now`, beginning with the last one of the call before. */
  take(now: CpuReading | undefined): CpuReading[] {
    const readings = this.#last ? [this.#last] : [];
    const written = Atomics.load(this.#written, 0);
    for (let at = Math.max(this.#taken, written - CAPACITY + 1); at < written; at++) {
      const [timeUs, cpuUs] = this.#cells.subarray((at % CAPACITY) * 2);
      if (timeUs > (this.#last?.[0] ?? 0) && (!now || timeUs < now[0])) readings.push([timeUs, cpuUs]);
    }
    if (now) readings.push(now);
    this.#taken = written;
    this.#last = readings.at(-1);
    return readings;
  }
}
