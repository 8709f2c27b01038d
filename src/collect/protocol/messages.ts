import type { MessagePort } from 'node:worker_threads';
import type { Recording, Thread } from '../../model/recording.js';
import type { Settings } from '../core/settings.js';
import type { JournalState } from '../helpers/writer/journal-sink.js';
import type { Reading } from '../in-process/sampler.js';

/** What a thread measured between two flushes. A reading is still to be turned into a recording. */
export type Measured = { readonly recording: Recording } | { readonly reading: Reading };

/**
 * Why a thread waits for the watchdog: to know that what it sent has been dealt with, to find all files up to date, to
 * die of a signal, or to end the recording.
 */
export type Occasion = 'receipt' | 'dump' | 'signal' | 'end';

/** What threads send to the watchdog. */
export type Message =
  /** A thread is about to be recorded. A worker is announced by its parent, and then speaks through `port`. */
  | { readonly kind: 'thread'; readonly thread: Thread; readonly status: Int32Array; readonly port?: MessagePort }
  | { readonly kind: 'part'; readonly thread: Thread; readonly measured: Measured; readonly isLast: boolean }
  | { readonly kind: 'warning'; readonly text: string }
  /** The watchdog sets `done` once it has written all that was sent before. */
  | { readonly kind: 'settle'; readonly occasion: Occasion; readonly done: Int32Array };

/** Where the watchdog puts what it gets. */
export type Destination =
  { readonly kind: 'journal'; readonly state: JournalState } | { readonly kind: 'totals'; readonly intervalMs: number };

/** The `workerData` of the watchdog. */
export interface WatchdogJob {
  readonly agentId: string;
  readonly settings: Settings;
  readonly destination: Destination;
  readonly port: MessagePort;
  /** Holds one of the turns below. */
  readonly turn: Int32Array;
  readonly ordering: Ordering;
  /** A flag: the process is waiting to end. */
  readonly leaving: Int32Array;
}

/** One cell, which the watchdog adds one to when it begins to send orders, and again when all are with their threads. */
export type Ordering = Int32Array;

/** The watchdog has written nothing yet, so a process that ends now need not wait for it. */
export const NOBODYS_TURN = 0;
export const WATCHDOGS_TURN = 1;
export const WATCHDOG_DISMISSED = 2;

// The cells of a thread's status, which its parent and the watchdog share with it.
/** One of the stages below. */
export const STAGE = 0;
/** Above zero while the thread must not be interrupted. */
export const HOLDS = 1;
/** Set when a flush was left out because of a hold. */
export const OVERDUE = 2;
export const HAS_WORKERS = 3;
/** Set during a flush. */
export const FLUSHING = 4;
export const STATUS_CELLS = 5;

export const STARTING = 0;
export const RECORDING = 1;
export const FINISHED = 2;

export function sharedCells(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));
}

/** Wakes whoever waits for a flag of one cell. */
export function raise(flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
}
