// What passes between the program's threads and the writer thread. A program's thread acts on a message only in a turn
// of its event loop or while it waits for the writer, and never in an interrupt.
import type { MessagePort } from 'node:worker_threads';
import type { Recording, Thread } from '../../model/recording.js';
import type { Sampling } from '../core/sampling.js';
import type { Settings } from '../core/settings.js';
import type { Reading } from '../v8/symbolize.js';
import type { LabelMemory } from './labels/memory.js';
import type { TraceEvent } from './trace/events.js';
import type { IdleReport } from './trace/idle-time.js';
import type { SharedTrace } from './trace/trace-reader.js';

/** What a thread measured between two flushes. A reading is still to be turned into a recording. */
export type Measured = { readonly recording: Recording } | { readonly reading: Reading };

export interface Part {
  readonly endMs: number;
  readonly measured: Measured;
}

/** Where the writer puts what it gets. */
export type Destination = { readonly kind: 'journal' } | { readonly kind: 'totals'; readonly intervalMs: number };

/** The `workerData` of the writer. It sends its warnings back on `port`, unless it writes a journal. */
export interface WriterJob {
  readonly settings: Settings;
  readonly destination: Destination;
  readonly port: MessagePort;
  /** One cell, which is set once the writer has nothing more to do, or has failed. */
  readonly isGone: Int32Array;
}

/** What the threads that share a writer have in common. It is plain data, so it passes to workers. */
export interface WriterFacts extends Pick<WriterJob, 'isGone'> {
  readonly destination: Destination['kind'];
  /** Whether the writer may connect to the inspector. */
  readonly mayConnect: boolean;
}

/** How the writer gets at a thread's measurements. `taskFolder` is where Linux tells that thread's CPU time. */
export type Access =
  /** It drives V8's sampler through the inspector and, with `counting`, V8's count of calls too. */
  | {
      readonly kind: 'inspector';
      readonly sampling: Sampling;
      readonly taskFolder?: string;
      readonly counting?: { readonly isDetailed: boolean };
    }
  /** It reads the tracer's shared memory. */
  | { readonly kind: 'memory'; readonly source: SharedTrace; readonly taskFolder?: string }
  /** The command samples it, which leaves only its counters to read. */
  | { readonly kind: 'outside' }
  /** The thread measures itself, and hands that over when it is asked to. `note` says what that lacks. */
  | { readonly kind: 'local'; readonly note?: string };

/** What the writer can ask of a recorded thread. A thread that is stuck in a loop does not answer. */
export interface ThreadCalls {
  idleReport(): IdleReport | undefined;
  /** The source maps of these scripts that only the thread's memory holds, as JSON. */
  sourceMaps(urls: readonly string[]): Record<string, string>;
  /**
   * Opens a new standby profile in place of the last. Unless that `isUrgent`, the thread may decline, and it does if it
   * gets to the call within `badSpan`, on the monotonic clock.
   */
  renewStandby(isUrgent: boolean, badSpan: { readonly fromMs: number; readonly toMs: number }): boolean;
  closeStandby(): void;
  /** Starts a sampler on the thread itself, for as long as the inspector cannot be reached. */
  sampleLocally(): void;
  readLocally(isLast: boolean): Part | undefined;
  /** The recording is over. */
  stop(): void;
}

export interface ThreadCall {
  readonly id: number;
  readonly method: keyof ThreadCalls;
  readonly args: readonly unknown[];
}

/** Why a thread waits for the writer. */
export type SyncRequest =
  /** For this recording to be under way, or to be ended and saved. */
  | { readonly reason: 'start' | 'finish'; readonly recordingId: string }
  /** For the recordings of a thread that ends, and of the workers that end with it, to be ended. */
  | { readonly reason: 'thread end'; readonly threadId: number }
  /** For every file to be up to date. */
  | { readonly reason: 'dump' }
  /** For that, and for every sampler to be stopped and every inspector session closed, until `resume`. */
  | { readonly reason: 'pause'; readonly mayEnd: boolean }
  | { readonly reason: 'resume' }
  /** For all recordings to be ended and saved. With `exit`, the writer also lets go of the inspector at any cost. */
  | { readonly reason: 'stop' | 'exit' };

/** What a thread sends on the port of its agent. */
export type AgentMessage =
  /** A thread is about to be recorded, and will speak through `port`. A worker is announced by its parent. */
  | {
      readonly kind: 'announce';
      readonly thread: Thread;
      /** The `threadId`s of the threads that started it. */
      readonly ancestors: readonly number[];
      readonly port: MessagePort;
    }
  /** The writer sets `done`, and then wakes the thread through its `cells`. */
  | { readonly kind: 'sync'; readonly request: SyncRequest; readonly done: Int32Array; readonly cells: Int32Array };

/** What a thread tells of its event loop. Moments are on the monotonic clock. */
export type TurnMessage =
  /** The one shared cell holds when the loop last moved on. */
  | { readonly kind: 'watching turns'; readonly movedMs: Float64Array }
  | { readonly kind: 'turn'; readonly startMs: number; readonly endMs: number };

/** What a thread tells of its modules, on the same clock. The last three are about ES modules. */
export type ModuleMessage =
  /** It is about to read a CommonJS module, while the top level of `outer` is the innermost that runs. */
  | { readonly kind: 'requiring'; readonly file: string; readonly outer?: string; readonly timeMs: number }
  | { readonly kind: 'watching imports' }
  | { readonly kind: 'compiled'; readonly url: string; readonly timeMs: number }
  | { readonly kind: 'linked'; readonly url: string; readonly imports: readonly string[] };

/** What a thread sends on the port of a recording. In a worker, that is also the port of its agent. */
export type RecordingMessage =
  | { readonly kind: 'start'; readonly access: Access; readonly cells: Int32Array }
  | { readonly kind: 'event'; readonly event: TraceEvent }
  /** The thread has begun to use labels. */
  | { readonly kind: 'labels'; readonly memory: LabelMemory }
  | { readonly kind: 'turns'; readonly message: TurnMessage }
  | { readonly kind: 'modules'; readonly message: ModuleMessage }
  | { readonly kind: 'reply'; readonly id: number; readonly result: unknown }
  | { readonly kind: 'failure'; readonly cause: string };
