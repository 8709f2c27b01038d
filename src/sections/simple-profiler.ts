import { NamedRuns } from './named-runs.js';
import type { Profiler, SectionHandle, SectionScope } from './profiler.js';
import { printable, reportText } from './report-text.js';
import { SectionTable } from './section-table.js';
import { checkedTimeMs, checkSeconds, type Settings, type SimpleProfilerOptions, settingsFrom } from './settings.js';
import type { Snapshot } from './snapshot.js';
import { measure, Scope } from './wrapped-runs.js';

/** Times the steps that you mark, and prints a short report while the job runs. */
export class SimpleProfiler implements Profiler {
  readonly #settings: Settings;
  readonly #clock: () => number;
  readonly #sections: SectionTable;
  readonly #namedRuns: NamedRuns;
  #reportedAtMs: number;
  #printerHasFailed = false;

  constructor(options: SimpleProfilerOptions = {}) {
    this.#settings = settingsFrom(options);
    this.#clock = this.#settings.clock;
    this.#sections = new SectionTable(this.#settings, (message) => this.#print(`calltime: ${printable(message)}`));
    this.#namedRuns = new NamedRuns(this.#sections);
    this.#reportedAtMs = checkedTimeMs(this.#clock);
  }

  startSection(name: string): void {
    this.#namedRuns.start(name);
  }

  endSection(name?: string): void {
    this.#namedRuns.end(name);
  }

  measure<Result>(name: string, fn: () => PromiseLike<Result>): Promise<Result>;
  measure<Result>(name: string, fn: () => Result): Result;
  measure(name: string, fn: () => unknown): unknown {
    if (typeof fn !== 'function') throw new TypeError('measure takes a name, then a function');
    return measure(this.#sections.get(name), fn);
  }

  scope(name: string): SectionScope {
    return new Scope(this.#sections.get(name));
  }

  section(name: string): SectionHandle {
    const section = this.#sections.get(name);
    section.isHeld = true;
    return section;
  }

  report(periodSeconds: number = this.#settings.reportSeconds): boolean {
    checkSeconds('the period', periodSeconds);
    const nowMs = this.#clock();
    // After the clock has stepped back, the period counts from there.
    if (nowMs < this.#reportedAtMs) this.#reportedAtMs = nowMs;
    if (nowMs - this.#reportedAtMs < periodSeconds * 1000) return false;
    this.#reportedAtMs = nowMs;
    return this.#print(reportText(this.#sections.snapshot(nowMs)));
  }

  snapshot(): Snapshot {
    return this.#sections.snapshot(this.#clock());
  }

  merge(snapshot: Snapshot): void {
    this.#sections.merge(snapshot);
  }

  reset(): void {
    this.#sections.reset(this.#clock());
    this.#namedRuns.forgetEnded();
  }

  #print(text: string): boolean {
    const { printer } = this.#settings;
    try {
      const result = printer(text);
      if (result instanceof Promise) result.catch((error: unknown) => this.#printerFailed(error));
      return true;
    } catch (error) {
      this.#printerFailed(error);
      return false;
    }
  }

  #printerFailed(error: unknown): void {
    if (this.#printerHasFailed) return;
    this.#printerHasFailed = true;
    try {
      console.error(`calltime: the section profiler's printer failed, and the job goes on: ${error}`);
    } catch {
      // The console may be the very thing that is broken.
    }
  }
}
