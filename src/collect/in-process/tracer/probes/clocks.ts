import { performance } from 'node:perf_hooks';
import { CalltimeError } from '../../../../model/errors.js';
import { BOTTOM, DEPTH, OWN_WORK } from '../../../protocol/trace/stack-layout.js';
import { sharedStack as stack } from './call-stack.js';

type Reading = number | bigint;
export type Timer = () => Reading | readonly Reading[];

export interface Clock {
  readonly now: () => number;
  readonly secondsPerTick: number;
}

// Taken now, since fake timers replace them.
const { hrtime } = process;
const performanceMs = performance.now.bind(performance);

const [firstSeconds] = hrtime();

function hrtimeMs(): number {
  const time = hrtime();
  return (time[0] - firstSeconds) * 1e3 + time[1] * 1e-6;
}

/** `hrtime` is the quicker of the two by a tenth up to Node 22, and the slower on 26. */
export const WALL_CLOCK: Clock = {
  now: Number.parseInt(process.versions.node, 10) < 24 ? hrtimeMs : performanceMs,
  secondsPerTick: 1e-3,
};

export function customClock(timer: Timer, secondsPerTick: number, addNote: (text: string) => void): Clock {
  // Bigints count from the first reading, since a large one would lose its last digits as a number.
  const origins: bigint[] = [];
  function ticksOf(reading: Reading, index: number): number {
    if (typeof reading === 'number') return reading;
    if (typeof reading !== 'bigint') return Number.NaN;
    origins[index] ??= reading;
    return Number(reading - origins[index]);
  }
  function read(): number {
    const reading = timer();
    if (!Array.isArray(reading)) return ticksOf(reading as Reading, 0);
    return reading.reduce((sum: number, part: Reading, index) => sum + ticksOf(part, index), 0);
  }

  let last: number | undefined;
  let hasFailed = false;
  return {
    secondsPerTick,
    now: unobserved((): number => {
      let cause: unknown;
      try {
        const ticks = read();
        if (Number.isFinite(ticks)) last = ticks;
        else cause = 'it must return a number, a bigint or an array of them';
      } catch (error) {
        cause = error;
      }
      // The first reading is taken as the tracer starts. Later ones are inside the program, which must go on.
      if (last === undefined) throw new CalltimeError(`the timer failed: ${cause}`);
      if (cause !== undefined && !hasFailed) addNote(`times are incomplete, since the timer failed: ${cause}`);
      hasFailed ||= cause !== undefined;
      return last;
    }),
  };
}

/** For a clock that may itself run probes. While our own work is on top, they do nothing. */
export function unobserved(read: () => number): () => number {
  return () => {
    const depth = stack[DEPTH];
    const top = stack[BOTTOM + depth];
    stack[BOTTOM + depth] = OWN_WORK;
    try {
      return read();
    } finally {
      stack[BOTTOM + depth] = top;
    }
  };
}
