import { notOpen, type Section } from './section.js';
import { checkName } from './settings.js';

/** The name is the user's, which for the overflow row is not the section's. */
interface Run {
  name: string;
  section: Section;
  token: number;
}

/** The runs that `startSection` has opened, innermost last. Slots are reused, so that a loop allocates nothing. */
export class NamedRuns {
  readonly #runs: Run[] = [];
  #depth = 0;

  start(name: string, section: Section): void {
    if (section.open > 0) this.#checkNotOpen(name);
    if (this.#depth === this.#runs.length) this.#runs.push({ name, section, token: Number.NaN });
    const run = this.#runs[this.#depth++];
    run.name = name;
    run.section = section;
    run.token = section.start();
  }

  end(name: string | undefined): void {
    if (this.#depth === 0 || (name !== undefined && this.#runs[this.#depth - 1].name !== name)) this.#raise(name);
    const run = this.#runs[--this.#depth];
    run.section.end(run.token);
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
  #raise(name: string | undefined): void {
    if (name === undefined) throw new Error('cannot end a section: none is open');
    checkName("a section's name", name);
    const index = this.#indexOf(name);
    if (index === -1) throw notOpen(name);
    const run = this.#runs[index];
    this.#runs.copyWithin(index, index + 1, this.#depth);
    this.#runs[this.#depth - 1] = run;
  }
}
