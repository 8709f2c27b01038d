// How other threads talk to the stack poller, the thread that reads every traced stack once a millisecond.
import {
  BroadcastChannel,
  getEnvironmentData,
  receiveMessageOnPort,
  setEnvironmentData,
  threadId,
} from 'node:worker_threads';
import { startHelperThread } from '../../core/helper-thread.js';
import { OWN_FILES } from '../../core/own-files.js';
import { sharedCells } from '../shared-cells.js';

export interface StackPoller {
  /** Of the channel that it listens on. */
  readonly channel: string;
  /** Holds the two cells below. */
  readonly control: Int32Array;
}

/** Whether it listens yet. */
export const READY = 0;
/** How many requests have been sent to it. */
export const REQUESTS = 1;

/** One stack that is being read. It is plain data, so any thread can take the readings. */
export interface StackWatch {
  readonly poller: StackPoller;
  /** Of the channel for its readings. */
  readonly name: string;
  /** Counts the poller's replies. */
  readonly replies: Int32Array;
}

export type PollerRequest =
  | {
      readonly kind: 'watch';
      readonly watch: StackWatch;
      /** The thread with which the watch ends. Without one, it goes on until its last readings are taken. */
      readonly ownerId?: number;
      readonly stack: Int32Array;
      readonly intervalMs: number;
      readonly sinceMs: number;
    }
  | { readonly kind: 'report'; readonly name: string; readonly isLast: boolean }
  | { readonly kind: 'ended'; readonly threadId: number };

export const NO_NODE = -1;
export const SAMPLE_STEP = 5;

/** What the poller saw since its last report. */
export interface StackReadings {
  /** A tree of stacks, parents first. A frame is a function's id or, at the root, minus a chain's. */
  readonly parents: Int32Array;
  readonly frames: Int32Array;
  /**
   * `SAMPLE_STEP` figures each: the node (`NO_NODE` for an empty stack), its start and length in ms, how many readings,
   * and the code of its labels.
   */
  readonly samples: Float64Array;
}

/** The poller answers within a millisecond. This only keeps its death from hanging the program. */
export const POLLER_LIMIT_MS = 10_000;

/** The channel is open only meanwhile, or it would collect the other threads' requests. */
export function sendToPoller({ channel, control }: StackPoller, request: PollerRequest): void {
  const sender = new BroadcastChannel(channel);
  sender.postMessage(request);
  sender.close();
  Atomics.add(control, REQUESTS, 1);
  Atomics.notify(control, REQUESTS);
}

/** The readings since the last call, or nothing if the poller no longer answers. */
export function takeStackReadings({ poller, name, replies }: StackWatch, isLast: boolean): StackReadings | undefined {
  const receiver = new BroadcastChannel(name);
  try {
    const replyCount = Atomics.load(replies, 0);
    sendToPoller(poller, { kind: 'report', name, isLast });
    Atomics.wait(replies, 0, replyCount, POLLER_LIMIT_MS);
    return receiveMessageOnPort(receiver as never)?.message;
  } finally {
    receiver.close();
  }
}

const INHERITED_POLLER = 'calltime.stackPoller';

/** Starts the process's stack poller, unless this thread or one that it descends from has. It does not wait for it. */
export function findStackPoller(): StackPoller {
  const inherited = getEnvironmentData(INHERITED_POLLER) as StackPoller | undefined;
  if (inherited) return inherited;
  const started = { channel: `calltime stack poller ${threadId}`, control: sharedCells(2) };
  startHelperThread('stack poller', OWN_FILES.stackPoller, { workerData: started });
  setEnvironmentData(INHERITED_POLLER, started);
  return started;
}
