import { Coverage } from './coverage.js';
import { Section, type Surroundings } from './section.js';
import { checkName, type Settings } from './settings.js';
import { checkSnapshot, SNAPSHOT_VERSION, type Snapshot, secondsSoFar } from './snapshot.js';

const MAX_NAMES = 1000;
const MAX_DEPTH = 32;
const OVERFLOW = '(other names)';

/** A profiler's sections by name. */
export class SectionTable implements Surroundings {
  readonly settings: Settings;
  readonly coverage: Coverage;
  readonly #warn: (message: string) => void;
  readonly #byName = new Map<string, Section>();
  /** In the order of their first starts, which puts outer sections before inner ones. */
  #started: Section[] = [];
  #series = newSeries();
  #mergedUncoveredSeconds: number | undefined = 0;
  #hasWarned = false;

  constructor(settings: Settings, warn: (message: string) => void) {
    this.settings = settings;
    this.coverage = new Coverage(settings.sampleEvery > 1);
    this.#warn = warn;
  }

  get(name: string): Section {
    return this.#byName.get(name) ?? this.#add(name);
  }

  #add(name: string): Section {
    checkName("a section's name", name);
    const isEnclosing = name === this.settings.enclosingSection;
    if (this.#byName.size >= MAX_NAMES && !isEnclosing && name !== OVERFLOW) return this.#overflow(name);
    const section = new Section(name, this);
    this.#byName.set(name, section);
    if (isEnclosing) this.coverage.enclosing = section;
    return section;
  }

  #overflow(name: string): Section {
    if (!this.#hasWarned) {
      this.#hasWarned = true;
      this.#warn(`more than ${MAX_NAMES} section names: "${name}" and later new ones are counted as ${OVERFLOW}`);
    }
    return this.get(OVERFLOW);
  }

  place(section: Section): Section[] {
    const around = this.#started.filter((other) => other.open > 0 && !other.isSuspended);
    this.#started.push(section);
    return around.slice(0, MAX_DEPTH);
  }

  snapshot(nowMs: number): Snapshot {
    const { enclosingSection } = this.settings;
    const sections = [...this.#byName.values()]
      .map((section) => section.snapshot(nowMs))
      .filter(({ count, openCount }) => count + openCount > 0)
      .sort((a, b) => secondsSoFar(b) - secondsSoFar(a));
    const ownMs = this.coverage.uncoveredMs(this.#started, nowMs);
    const mergedSeconds = this.#mergedUncoveredSeconds;
    const isDefined = ownMs !== undefined && mergedSeconds !== undefined;
    const hasEnclosing = sections.some(({ name }) => name === enclosingSection);
    return {
      calltimeSections: SNAPSHOT_VERSION,
      series: this.#series,
      enclosingSection,
      ...(isDefined && hasEnclosing && { uncoveredSeconds: ownMs / 1000 + mergedSeconds }),
      sections,
    };
  }

  merge(snapshot: Snapshot): void {
    checkSnapshot(snapshot);
    const { sections, enclosingSection, uncoveredSeconds } = snapshot;
    if (sections.length === 0) return;
    for (const saved of sections) this.get(saved.name).merge(saved);
    const soFar = this.#mergedUncoveredSeconds;
    const adds = enclosingSection === this.settings.enclosingSection && uncoveredSeconds !== undefined;
    this.#mergedUncoveredSeconds = adds && soFar !== undefined ? soFar + uncoveredSeconds : undefined;
  }

  reset(nowMs: number): void {
    for (const [name, section] of this.#byName) {
      if (section.open > 0 || section.isHeld) section.reset(nowMs);
      else this.#byName.delete(name);
    }
    this.#started = this.#started.filter((section) => section.open > 0);
    this.coverage.enclosing = this.#byName.get(this.settings.enclosingSection);
    this.coverage.reset(nowMs);
    this.#series = newSeries();
    this.#mergedUncoveredSeconds = 0;
  }
}

function newSeries(): string {
  // Not Math.random alone, which a job may have seeded alike in every worker.
  return globalThis.crypto?.randomUUID?.() ?? Math.random().toString(36).slice(2);
}
