import { notOpen, type Section } from './section.js';
import type { SectionTable } from './section-table.js';
import { checkName } from './settings.js';

/** The name is the user's, which for the overflow row is not the section's. */
interface Run {
  name: string;
  section: Section;
  token: number;
}

/**
 * The runs that `startSection` has opened, innermost last. Slots outlive their runs, so a loop allocates nothing,
 * and a name that comes again at the same depth is not even looked up.
 */
export class NamedRuns {
  readonly #sections: SectionTable;
  readonly #runs: Run[] = [];
  #depth = 0;

  constructor(sections: SectionTable) {
    this.#sections = sections;
  }

  start(name: string): void {
    let run = this.#runs[this.#depth];
    if (run === undefined || run.name !== name || run.section.open > 0) run = this.#fillSlot(name);
    this.#depth++;
    run.token = run.section.start();
  }

  end(name: string | undefined): void {
    let run = this.#depth > 0 ? this.#runs[this.#depth - 1] : undefined;
    if (run === undefined || (name !== undefined && run.name !== name)) run = this.#raise(name);
    this.#depth--;
    run.section.end(run.token);
  }

  /** Lets go of the sections that are not open, which a reset may have dropped. */
  forgetEnded(): void {
    this.#runs.length = this.#depth;
  }

  #fillSlot(name: string): Run {
    const section = this.#sections.get(name);
    if (section.open > 0) this.#checkNotOpen(name);
    if (this.#depth === this.#runs.length) this.#runs.push({ name, section, token: Number.NaN });
    const run = this.#runs[this.#depth];
    run.name = name;
    run.section = section;
    return run;
  }

  #indexOf(name: string): number {
    let index = this.#depth - 1;
    while (index >= 0 && this.#runs[index].name !== name) index--;
    return index;
  }

  #checkNotOpen(name: string): void {
    if (this.#indexOf(name) === -1) return;
    throw new Error(`section "${name}" is already open: end it first, or use measure() for runs that overlap`);
  }

  /** Makes a run the innermost. */
  #raise(name: string | undefined): Run {
    if (name === undefined) throw new Error('cannot end a section: none is open');
    checkName("a section's name", name);
    const index = this.#indexOf(name);
    if (index === -1) throw notOpen(name);
    const run = this.#runs[index];
    this.#runs.copyWithin(index, index + 1, this.#depth);
    this.#runs[this.#depth - 1] = run;
    return run;
  }
}
