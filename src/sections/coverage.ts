import type { Section } from './section.js';

/** Works out the part of the enclosing section that no other covers. */
export class Coverage {
  /** Open runs of all sections. */
  open = 0;
  enclosing: Section | undefined;
  readonly #isSampled: boolean;
  #isDefined = true;
  #isInGap = false;
  #changedAtMs = 0;
  #gapsMs = 0;

  constructor(isSampled: boolean) {
    this.#isSampled = isSampled;
  }

  checkNesting(section: Section): void {
    const { enclosing } = this;
    if (enclosing === undefined) return;
    // Time cannot be given to one of several overlapping runs of the enclosing section.
    if (enclosing.open > 1) this.#isDefined = false;
    if (this.#isSampled && enclosing.open > 0 && section !== enclosing) {
      const isOnlyStep = this.open === 2;
      if (isOnlyStep !== (section.parent === enclosing)) this.sawIrregularNesting();
    }
  }

  changed(nowMs: number): void {
    if (this.#isInGap && nowMs > this.#changedAtMs) this.#gapsMs += nowMs - this.#changedAtMs;
    this.#changedAtMs = nowMs;
    this.#isInGap = this.open === 1 && this.enclosing?.open === 1;
  }

  /** Sampling does not see the gaps. It subtracts the steps instead, which needs them to follow one another. */
  sawIrregularNesting(): void {
    if (this.#isSampled) this.#isDefined = false;
  }

  uncoveredMs(sections: readonly Section[], nowMs: number): number | undefined {
    const { enclosing } = this;
    if (enclosing === undefined) return 0;
    if (!this.#isDefined || enclosing.parent !== undefined) return undefined;
    if (this.#isSampled) {
      const steps = sections.filter((section) => section.parent === enclosing);
      return Math.max(
        0,
        steps.reduce((restMs, step) => restMs - step.ownMs(nowMs), enclosing.ownMs(nowMs)),
      );
    }
    this.changed(nowMs);
    return this.#gapsMs;
  }

  reset(nowMs: number): void {
    this.changed(nowMs);
    this.#gapsMs = 0;
    this.#isDefined = (this.enclosing?.open ?? 0) <= 1;
  }
}
