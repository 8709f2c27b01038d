import type { CallFrame } from '../../../../formats/v8/profile.js';
import type { Process } from '../../../../model/recording.js';
import type { Sampling } from '../../../core/sampling.js';
import type { Position } from '../../../symbols/positions.js';
import type { NamedFrame, NativeFrame } from '../stack/frames.js';
import type { ThreadFacts } from '../threads/node-thread.js';
import type { Way } from '../threads/way.js';
import type { Turn } from './long-turns.js';

// What passes between the command and the sampler, which has a thread or a process of its own. It is plain data.

/** One process, that and its descendants, or every Node process. */
export type Scope = { readonly kind: 'process' | 'tree'; readonly pid: number } | { readonly kind: 'all' };

export interface SampleRequest {
  readonly type: 'sample';
  readonly scope: Scope;
  readonly sampling: Sampling;
  readonly way: Way;
  readonly sliceMs: number;
  readonly commandPid: number;
}

export type Request =
  | SampleRequest
  /** To get ready for processes of this executable, which is slow the first time. */
  | { readonly type: 'prepare'; readonly executable: string }
  | { readonly type: 'dump'; readonly pid: number; readonly way: Way }
  | { readonly type: 'stop' };

export type Report =
  | { readonly type: 'ready' }
  | { readonly type: 'start'; readonly process: Process }
  /** Every process that was there to begin with has been started. */
  | { readonly type: 'underWay' }
  | { readonly type: 'slice'; readonly slice: ProcessSlice }
  | { readonly type: 'note'; readonly text: string }
  | { readonly type: 'dump'; readonly dump: Dump }
  | { readonly type: 'done' };

/** A function as the target knows it, before its sources have been read. */
export type RawFunction = CallFrame | NativeFrame | NamedFrame;

export interface SampleRow {
  readonly stack: number;
  readonly timeMs: number;
  weightMs: number;
  count: number;
}

/** The self time of a function in a 1-based line of its script. */
export interface LineRow {
  readonly func: number;
  readonly line: number;
  weightMs: number;
}

export interface ThreadSlice extends ThreadFacts {
  /** Among the threads of its process, also those that have ended. */
  readonly serial: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly samples: readonly SampleRow[];
  /** The long ones of its event loop, if that is watched. */
  readonly turns?: readonly Turn[];
  readonly lines: readonly LineRow[];
}

/** What could not be recorded. */
export interface Losses {
  samples: number;
  unreadable: number;
  /** The time of threads that the sampler did not get to see, as it was held up. */
  missedMs: number;
}

/** What was sampled of one process since its last slice. */
export interface ProcessSlice {
  readonly process: Process;
  readonly functions: readonly RawFunction[];
  /** Parents come first, and that of an outermost frame is -1. */
  readonly stacks: { readonly parent: readonly number[]; readonly func: readonly number[] };
  readonly threads: readonly ThreadSlice[];
  /** Of the scripts that no earlier slice had. */
  readonly sourceMapUrls: readonly (readonly [script: string, map: string])[];
  readonly losses: Losses;
  readonly isLast: boolean;
}

export interface DumpedThread extends ThreadFacts {
  readonly state: 'running' | 'idle' | 'waiting' | 'blocked';
  readonly systemCall?: number;
  /** Innermost first. There are none if the stack could not be read. */
  readonly frames: readonly { readonly func: RawFunction; readonly position?: Position }[];
}

export interface Dump {
  readonly process: Process;
  readonly threads: readonly DumpedThread[];
  readonly sourceMapUrls: ProcessSlice['sourceMapUrls'];
}
