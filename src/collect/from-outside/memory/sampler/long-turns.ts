import { crc32 } from 'node:zlib';
import { MIN_TURN_MS } from '../../../../model/recording.js';
import { isJs, roleOf } from '../stack/frames.js';
import type { Snapshot } from '../stack/snapshot.js';
import type { Stack } from '../stack/unwinder.js';

export type Turn = readonly [startMs: number, endMs: number];

/** So many frames inside the event loop's own hold the handle or the request that it is serving. */
const HANDLE_FRAMES = 3;
const BETWEEN_CALLBACKS = -1;
const BEFORE_LOOP = -2;

/** Finds the stretches in which a thread's event loop did not move on. */
export class LongTurns {
  #ended: Turn[] = [];
  #startMs: number;
  #callback: number | undefined;
  #iterations: number | undefined;
  #countedMs: number;
  /** Those that have been taken since. They wait for the samples that came before them. */
  readonly #counts: { readonly hasMoved: boolean; readonly timeMs: number }[] = [];

  constructor(startMs: number) {
    this.#startMs = startMs;
    this.#countedMs = startMs;
  }

  /** The loop was idle, or moved on, or was not watched, between these two moments. */
  interrupt(fromMs: number, toMs: number): void {
    this.#countUpTo(toMs);
    this.#end(fromMs, toMs);
  }

  /** Call it before `see` for the samples up to then. */
  count(iterations: number | undefined, nowMs: number): void {
    this.#counts.push({ hasMoved: iterations !== this.#iterations, timeMs: nowMs });
    this.#iterations = iterations;
  }

  /** One iteration serves every socket that is ready, so the count alone would take fifty short callbacks for a long one. */
  see(stack: Stack, snapshot: Snapshot, timeMs: number): void {
    if (!stack.isWhole) return;
    const callback = callbackOf(stack, snapshot);
    if (callback === BETWEEN_CALLBACKS || callback !== this.#callback) this.interrupt(timeMs, timeMs);
    this.#callback = callback;
  }

  /** With the one that still runs, so that a thread which hangs for ever has its turn. */
  take(): Turn[] {
    this.#countUpTo(Number.POSITIVE_INFINITY);
    const turns = this.#ended;
    this.#ended = [];
    return this.#countedMs - this.#startMs >= MIN_TURN_MS ? [...turns, [this.#startMs, this.#countedMs]] : turns;
  }

  #countUpTo(limitMs: number): void {
    while (this.#countedMs < limitMs) {
      const count = this.#counts.shift();
      if (!count) return;
      if (count.hasMoved) this.#end(this.#countedMs, count.timeMs);
      this.#countedMs = count.timeMs;
    }
  }

  #end(fromMs: number, toMs: number): void {
    if (fromMs - this.#startMs >= MIN_TURN_MS) this.#ended.push([this.#startMs, fromMs]);
    this.#startMs = Math.max(this.#startMs, toMs);
  }
}

/** The frames that dispatch a callback do not change while it runs, so their bytes tell it from the next. */
function callbackOf({ frames, sps }: Stack, snapshot: Snapshot): number {
  const callback = frames.findLastIndex((frame) => isJs(frame) || roleOf(frame) === 'callback');
  let loop = frames.length - 1;
  while (loop > callback && roleOf(frames[loop]) !== 'loop') loop--;
  if (loop === callback) return BEFORE_LOOP;
  if (callback === -1) return BETWEEN_CALLBACKS;
  while (roleOf(frames[loop - 1]) === 'loop' || roleOf(frames[loop - 1]) === 'poll') loop--;
  return crc32(snapshot.bytesBetween(sps[Math.max(loop - HANDLE_FRAMES, callback + 1)], sps[loop]));
}
