import type { Process, Recording } from '../../../model/recording.js';
import type { Sampling } from '../../core/sampling.js';

/** Takes the stacks of one process that is already running. */
export interface OutsideSampler {
  /** Samples it to its end or the observer's, and gives what a reader of the slices must be told. */
  record(observer: AttachObserver, withDescendants: boolean): Promise<string[]>;
  /** `onDump` is called before the process is let go, which can take a while. Gives what the user must be told. */
  dump(onDump: (dump: ProcessDump) => void): Promise<string[]>;
}

export interface AttachObserver {
  readonly sampling: Sampling;
  /** Someone is watching the slices as they come. */
  readonly isLive?: boolean;
  /** Resolves when the user has had enough. */
  readonly stop: Promise<void>;
  /** A process is being sampled from now on. */
  onStart(process: Process): void;
  /** So are all that were there to begin with. */
  onUnderWay(): void;
  onSlice(slice: Recording): void;
}

export interface ProcessDump {
  readonly process: Process;
  readonly threads: readonly ThreadStack[];
  /** The threads that run no JavaScript, by the system's ids, where they can be seen. */
  readonly nativeThreads?: readonly ThreadStack[];
}

export interface ThreadStack {
  readonly threadId: number;
  readonly name: string;
  /** `waiting` is in `Atomics.wait`, and `blocked` in other native code. */
  readonly state: 'running' | 'idle' | 'waiting' | 'blocked';
  /** The one that it sleeps in, where that can be seen. */
  readonly systemCall?: string;
  /** Its stack could not be read. */
  readonly isUnread?: true;
  /** Innermost first. */
  readonly frames: readonly StackFrame[];
}

/** A place that is being run, in original sources. A native function has no file. */
export interface StackFrame {
  readonly name: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The executable or library of a function in machine code. */
  readonly binary?: string;
}
