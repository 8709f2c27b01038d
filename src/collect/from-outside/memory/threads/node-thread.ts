import { readProc } from '../../../os/proc.js';
import type { JsFunction } from '../heap/functions.js';
import { Isolate } from '../heap/isolate.js';
import type { NodeProcess } from '../node-process.js';
import { isJs, roleOf } from '../stack/frames.js';
import { LastStack } from '../stack/last-stack.js';
import type { Snapshot } from '../stack/snapshot.js';
import { isMovingCode, type Stack, unwind } from '../stack/unwinder.js';
import { readWord, unlessTorn } from '../target-memory.js';
import { Task } from './task.js';

export type ThreadKind = 'main' | 'worker' | 'pool' | 'platform' | 'inspector' | 'other';

export interface ThreadFacts {
  readonly kind: ThreadKind;
  /** Node's, or for a thread without JavaScript the system's. */
  readonly threadId: number;
  readonly name: string;
}

export function runsJs(kind: ThreadKind): boolean {
  return kind === 'main' || kind === 'worker';
}

const NAMES = { pool: 'libuv pool', platform: 'V8 GC and compiler', inspector: 'inspector' } as const;
/** Since Node 24, that of a worker which was given none. */
const DEFAULT_WORKER_NAME = 'WorkerThread';
/** Its `Worker` is read from the living thread's stack, and it may have ended before its first sample is read. */
const UNIDENTIFIED_WORKER = 'unidentified worker';
/** A little under a power of two, so that a ring holds a round number of samples. */
const STACK_BYTES = { deep: 64_000, js: 32_000, native: 8000 } as const;

/** A stack that fills this much of the copy will soon outgrow it. */
const DEEP_SHARE = 0.5;

/** A thread of a Node process. What it is for shows in its stacks. */
export class NodeThread {
  readonly process: NodeProcess;
  readonly task: Task;
  readonly isolate: Isolate;
  facts: ThreadFacts;
  /** The address of its `uv_loop_t`. */
  loop: number | undefined;
  #counter: number | undefined;
  #isDeep = false;
  readonly #lastStack = new LastStack();
  #lastStackMs = Number.NEGATIVE_INFINITY;
  /** The full collection that the last sample was in. */
  #collection: { calls?: readonly JsFunction[] } | undefined;

  constructor(process: NodeProcess, tid: number) {
    this.process = process;
    this.task = new Task(process.pid, tid);
    this.isolate = new Isolate(process.space.memory, process.layout);
    const isMain = tid === process.pid;
    this.loop = isMain ? process.mainLoop : undefined;
    this.facts = isMain
      ? { kind: 'main', threadId: 0, name: 'main' }
      : { kind: 'other', threadId: tid, name: readProc(`${process.pid}/task/${tid}/comm`).trim() || 'thread' };
  }

  get runsJs(): boolean {
    return runsJs(this.facts.kind);
  }

  /** How much of its stack a sample copies. */
  get stackBytes(): number {
    return STACK_BYTES[!this.runsJs ? 'native' : this.#isDeep ? 'deep' : 'js'];
  }

  /** How often its event loop has gone round. */
  iterations(): number | undefined {
    if (this.loop !== undefined) this.#counter ??= this.process.counterOf(this.loop);
    const counter = this.#counter;
    return counter === undefined ? undefined : unlessTorn(() => readWord(this.process.space.memory, counter));
  }

  unwind(snapshot: Snapshot): Stack | undefined {
    if (this.#collection && !this.isMovingCode(snapshot)) {
      this.#collection = undefined;
      this.forgetAddresses();
    }
    if (!this.isolate.isTrusted(this.#lastStackMs)) this.#lastStack.forget();
    const walked = unwind(snapshot, this.process.sites, this.isolate, this.#lastStack);
    if (walked?.isWhole) this.#lastStackMs = this.isolate.roundMs;
    if (walked ? this.runsJs && isInFullCollection(walked) : this.isMovingCode(snapshot)) this.#collection ??= {};
    const stack = this.#keepFirstOfCollection(walked);
    if (stack && !this.loop && (this.facts.kind === 'other' || this.facts.kind === 'worker')) this.#identify(stack);
    if (stack && (stack.sps.at(-1) ?? 0) - snapshot.sp > STACK_BYTES.js * DEEP_SHARE) this.#isDeep = true;
    return stack;
  }

  /** Call it when a full collection has passed, or may have. */
  forgetAddresses(): void {
    this.isolate.forgetAddresses();
    this.#lastStack.forget();
  }

  isMovingCode(snapshot: Snapshot): boolean {
    return this.runsJs && isMovingCode(snapshot, this.process.sites, this.isolate);
  }

  /** A collection rewrites the addresses on the stack as it goes, but the calls stay those of its first sample. */
  #keepFirstOfCollection(stack: Stack | undefined): Stack | undefined {
    if (!stack || !this.#collection) return stack;
    const calls = stack.frames.filter(isJs).map(({ func }) => func);
    this.#collection.calls ??= calls;
    const first = this.#collection.calls;
    return calls.every((func, at) => func === first[at]) ? stack : undefined;
  }

  #identify({ frames, sps }: Stack): void {
    for (let at = frames.length - 1; at >= 0; at--) {
      const kind = roleOf(frames[at]);
      if (kind === 'pool' || kind === 'platform' || kind === 'inspector') {
        this.facts = { kind, threadId: this.task.tid, name: NAMES[kind] };
        return;
      }
      if (kind !== 'worker') continue;
      const worker = this.process.workerAt(sps[at], sps[at + 1] ?? sps[at]);
      const { threadId, name } = worker ?? { threadId: this.task.tid, name: UNIDENTIFIED_WORKER };
      this.loop = worker?.loop;
      this.facts = { kind, threadId, name: name && name !== DEFAULT_WORKER_NAME ? name : `worker ${threadId}` };
      return;
    }
  }
}

function isInFullCollection({ frames }: Stack): boolean {
  for (const frame of frames) {
    if (!('fileName' in frame)) break;
    if (frame.movesCode) return true;
  }
  return false;
}
