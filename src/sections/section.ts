import { systemClock } from './clock.js';
import type { Coverage } from './coverage.js';
import type { SectionHandle } from './profiler.js';
import { demand, type Settings } from './settings.js';
import type { SavedSection, SectionSnapshot } from './snapshot.js';
import { Tally } from './tally.js';

/** The token of a run that is only counted. */
const UNTIMED = Infinity;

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
  #isRoutine = false;
  /** The untimed runs after the latest timed one, and how many of them are left. */
  #gap = 0;
  #runsToSkip = 0;
  #gapsDrawn = 0;
  #lastStartMs = -Infinity;
  #resetAtMs = -Infinity;
  /** A run that started earlier began before the last reset, or before the sampling did. */
  #usualFromMs = -Infinity;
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
    if (this.#runsToSkip > 0) {
      this.#runsToSkip--;
      return UNTIMED;
    }
    const startMs = this.#isRoutine && this.parent?.open !== 0 ? this.#clock() : this.#startWithCare();
    this.#lastStartMs = startMs;
    this.#coverage.changed(startMs);
    return startMs;
  }

  end(token: number): void {
    // A token that is no number fails the comparison too.
    const isUsual = this.open !== 0 && token >= this.#usualFromMs;
    if (!isUsual) this.#checkUnusualEnd(token);
    this.open--;
    const coverage = this.#coverage;
    const tally = this.#tally;
    coverage.open--;
    tally.count++;
    if (token === UNTIMED) return;
    const nowMs = this.#clock();
    if (isUsual) tally.addTimed(nowMs - token);
    else tally.addUnsampled(nowMs - token);
    coverage.changed(nowMs);
    if (this.parent?.open === 0) this.#leaveClosedAncestors();
  }

  #checkUnusualEnd(token: number): void {
    if (this.open === 0) throw notOpen(this.name);
    demand(Number.isFinite(token), `the token that ends "${this.name}"`, 'the result of start()', token);
    if (token < this.#resetAtMs) this.#tally.discount(this.#resetAtMs - token);
  }

  /** A first start, one that changes the nesting, one of the enclosing section, or a sampled one. */
  #startWithCare(): number {
    const { sampleEvery } = this.#surroundings.settings;
    if (this.#ancestors === undefined) this.#nestIn(this.#surroundings.place(this));
    else if (this.parent?.open === 0) this.#leaveClosedAncestors();
    this.#isRoutine = sampleEvery === 1 && this !== this.#coverage.enclosing;
    this.#coverage.checkNesting(this);
    return sampleEvery > 1 && this.count + 1 >= RUNS_ALWAYS_TIMED ? this.#startAndDraw(sampleEvery) : this.#clock();
  }

  /** Starts a timed run, and draws how many go untimed after it. */
  #startAndDraw(oneIn: number): number {
    // A geometric gap gives every run the same chance, whatever the rhythm of the workload.
    this.#gap = Math.floor(Math.log(1 - Math.random()) / Math.log1p(-1 / oneIn)) | 0;
    this.#runsToSkip = this.#gap;
    // The run before the first gap was not picked by chance, so it stands for no others.
    if (++this.#gapsDrawn === 1) return this.#clock();
    this.#tally.sampleOneIn(oneIn);
    const startMs = this.#clock === systemClock ? afterOneClockRead() : this.#clock();
    if (this.#gapsDrawn === 2) this.#usualFromMs = startMs;
    return startMs;
  }

  #nestIn(ancestors: Section[] | undefined): void {
    this.#ancestors = ancestors;
    this.parent = ancestors?.at(-1);
  }

  #leaveClosedAncestors(): void {
    this.#nestIn(this.#ancestors?.filter((ancestor) => ancestor.open > 0));
    this.#coverage.sawIrregularNesting();
  }

  /** Counts from the latest start only: exact for one open run, and a token that was lost cannot inflate it. */
  #openMs(nowMs: number): number {
    const latestIsTimed = this.#runsToSkip === this.#gap;
    return this.open > 0 && latestIsTimed ? Math.max(0, nowMs - Math.max(this.#lastStartMs, this.#resetAtMs)) : 0;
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
    this.#usualFromMs = nowMs;
    this.#gapsDrawn = 0;
    this.#isRoutine = false;
    this.#gap = 0;
    this.#runsToSkip = 0;
    if (this.open > 0) this.#leaveClosedAncestors();
    else this.#nestIn(undefined);
  }
}

/** A timed run includes one clock read, which the untimed runs that it stands for do not pay. This takes it off. */
function afterOneClockRead(): number {
  const firstMs = systemClock();
  const secondMs = systemClock();
  return secondMs + (secondMs - firstMs);
}

export function notOpen(name: string): Error {
  return new Error(`cannot end section "${name}": it is not open`);
}

function common(names: readonly string[] | undefined, others: readonly string[]): string[] {
  return others.filter((name) => names?.includes(name) ?? true);
}
