import type { Coverage } from './coverage.js';
import type { SectionHandle } from './profiler.js';
import { demand, type Settings } from './settings.js';
import type { SavedSection, SectionSnapshot } from './snapshot.js';
import { Tally } from './tally.js';

/** The token of a run that is only counted. */
const UNTIMED = -Infinity;

/** Sampling begins after this many runs, so that a section which runs rarely has times too. */
const RUNS_ALWAYS_TIMED = 10;

/** What the sections of one profiler share. */
export interface Surroundings {
  readonly settings: Settings;
  readonly coverage: Coverage;
  /** Told of a section's first start. Gives the sections open around it, outermost first. */
  place(section: Section): Section[];
}

/** One name's runs. `start` and `end` are the hot path: small enough to inline, and they allocate nothing. */
export class Section implements SectionHandle {
  readonly name: string;
  open = 0;
  /** The innermost section that has been open at each of this one's timed starts and ends. */
  parent: Section | undefined;
  /** Whether the user holds it as a handle. */
  isHeld = false;
  /** Whether `measure` has just got a promise for it: what starts now runs beside it, not in it. */
  isSuspended = false;
  #ancestors: Section[] | undefined;
  readonly #surroundings: Surroundings;
  readonly #coverage: Coverage;
  readonly #clock: () => number;
  #tally: Tally;
  #oneIn = 1;
  #runsBetweenTimed = 1;
  #runsUntilTimed = 1;
  #lastStartMs = -Infinity;
  #resetAtMs = -Infinity;
  #merged: { ms: number; openCount: number; openSeconds: number; within: readonly string[] } | undefined;

  constructor(name: string, surroundings: Surroundings) {
    this.name = name;
    this.#surroundings = surroundings;
    this.#coverage = surroundings.coverage;
    this.#clock = surroundings.settings.clock;
    this.#tally = new Tally(surroundings.settings.resetAfterSampleCount);
  }

  get count(): number {
    return this.#tally.count;
  }

  start(): number {
    this.open++;
    this.#coverage.open++;
    return --this.#runsUntilTimed > 0 ? UNTIMED : this.#startTimed();
  }

  end(token: number): void {
    if (token === UNTIMED && this.open > 0) this.#close();
    else this.#endTimed(token);
  }

  #close(): void {
    this.open--;
    this.#coverage.open--;
    this.#tally.count++;
  }

  #startTimed(): number {
    if (this.#ancestors === undefined) this.#nestIn(this.#surroundings.place(this));
    else if (this.parent?.open === 0) this.#leaveClosedAncestors();
    this.#runsUntilTimed = 1;
    const clock = this.#clock;
    const nowMs = this.#oneIn === 1 ? clock() : this.#startSample();
    this.#lastStartMs = nowMs;
    this.#coverage.started(this, nowMs);
    return nowMs;
  }

  #startSample(): number {
    // A geometric gap gives every run the same chance, whatever the rhythm of the workload.
    this.#runsBetweenTimed = 1 + Math.floor(Math.log(1 - Math.random()) / Math.log1p(-1 / this.#oneIn));
    this.#runsUntilTimed = this.#runsBetweenTimed;
    const clock = this.#clock;
    if (this.#surroundings.settings.hasCustomClock) return clock();
    // A timed run includes one clock read, which the untimed runs that it stands for do not pay. Take it off.
    const firstMs = clock();
    const secondMs = clock();
    return secondMs + (secondMs - firstMs);
  }

  #endTimed(startMs: number): void {
    const clock = this.#clock;
    const nowMs = clock();
    if (this.open === 0 || typeof startMs !== 'number') this.#refuseEnd(startMs);
    this.#close();
    // A clock that steps back gives 0.
    const ms = nowMs > startMs ? nowMs - startMs : 0;
    const tally = this.#tally;
    tally.addTimed(ms, startMs < this.#resetAtMs ? this.#msSince(startMs, nowMs) : ms, this.#oneIn);
    if (this.#oneIn === 1 && tally.count >= RUNS_ALWAYS_TIMED) this.#oneIn = this.#surroundings.settings.sampleEvery;
    if (this.parent?.open === 0) this.#leaveClosedAncestors();
    this.#coverage.changed(nowMs);
  }

  #refuseEnd(token: unknown): void {
    demand(typeof token === 'number', `the token that ends "${this.name}"`, 'the result of start()', token);
    throw notOpen(this.name);
  }

  #nestIn(ancestors: Section[] | undefined): void {
    this.#ancestors = ancestors;
    this.parent = ancestors?.at(-1);
  }

  #leaveClosedAncestors(): void {
    this.#nestIn(this.#ancestors?.filter((ancestor) => ancestor.open > 0));
    this.#coverage.sawIrregularNesting();
  }

  #msSince(startMs: number, nowMs: number): number {
    return Math.max(0, nowMs - Math.max(startMs, this.#resetAtMs)) || 0;
  }

  /** Counts from the latest start only: exact for one open run, and a token that was lost cannot inflate it. */
  #openMs(nowMs: number): number {
    const latestIsTimed = this.#runsUntilTimed === this.#runsBetweenTimed;
    return this.open > 0 && latestIsTimed ? this.#msSince(this.#lastStartMs, nowMs) : 0;
  }

  /** The time so far in this profiler, without what was merged. */
  ownMs(nowMs: number): number {
    return this.#tally.totalMs() - (this.#merged?.ms ?? 0) + this.#openMs(nowMs);
  }

  merge(saved: SavedSection): void {
    const { ms = 0, openCount = 0, openSeconds = 0, within } = this.#merged ?? {};
    this.#tally.merge(saved);
    this.#merged = {
      ms: ms + saved.totalSeconds * 1000,
      openCount: openCount + (saved.openCount ?? 0),
      openSeconds: openSeconds + (saved.openSeconds ?? 0),
      within: common(within, saved.within ?? []),
    };
  }

  snapshot(nowMs: number): SectionSnapshot {
    const within = this.#ancestors?.map((ancestor) => ancestor.name);
    return {
      name: this.name,
      within: this.#merged ? common(within, this.#merged.within) : (within ?? []),
      openCount: this.open + (this.#merged?.openCount ?? 0),
      openSeconds: this.#openMs(nowMs) / 1000 + (this.#merged?.openSeconds ?? 0),
      ...this.#tally.figures(),
    };
  }

  reset(nowMs: number): void {
    this.#tally = new Tally(this.#surroundings.settings.resetAfterSampleCount);
    this.#merged = undefined;
    this.#resetAtMs = nowMs;
    this.#oneIn = this.#runsBetweenTimed = this.#runsUntilTimed = 1;
    if (this.open > 0) this.#leaveClosedAncestors();
    else this.#nestIn(undefined);
  }
}

export function notOpen(name: string): Error {
  return new Error(`cannot end section "${name}": it is not open`);
}

function common(names: readonly string[] | undefined, others: readonly string[]): string[] {
  return others.filter((name) => names?.includes(name) ?? true);
}
