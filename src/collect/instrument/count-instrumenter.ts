import type { FunctionNode } from '../symbols/names.js';
import type { Body } from './body.js';
import { Instrumenter, isHoisted, type Scope, type Wrapping } from './instrumenter.js';
import { FRAME, PROBES_GLOBAL, probe } from './probe-text.js';
import { type Node, visitAll } from './syntax.js';

/** Makes each function add one to its counter. Each text has an array of its own, so no table ever has to grow. */
export class CountInstrumenter extends Instrumenter {
  readonly #variable = `$ct_${this.key}`;
  readonly #isInWords: boolean;
  readonly #link: string;
  /** An expression for the text's array. */
  #counters = this.#variable;

  constructor(source: string, key: string, from: number, isInWords: boolean) {
    super(source, key, from);
    this.#isInWords = isInWords;
    this.#link = probe('counters', `"${key}"`, String(isInWords));
  }

  /** V8 takes a `var` that is set only once for a constant, and need not check that it has been set. */
  protected commonjs(statements: Node[]): string {
    visitAll(statements, this);
    return `var ${this.#variable}=${this.#link};${this.#increment(0)};`;
  }

  /** At the top of a module, only a `const` is a constant to V8. */
  protected module(statements: Node[]): string {
    const early = `${this.#variable}_early`;
    const canBeInCycle = statements.some((statement) => 'source' in statement && statement.source);
    for (const statement of statements) {
      this.#counters = canBeInCycle && isHoisted(statement) ? `(${early}??${early}Link())` : this.#variable;
      this.visit(statement);
    }
    this.#counters = this.#variable;
    const opening = `const ${this.#variable}=${this.#link};${this.#increment(0)};`;
    if (!canBeInCycle) return opening;
    return `${opening}var ${early}=${this.#variable};function ${early}Link(){return ${early}=${this.#link}}`;
  }

  /** A script's variables would be global, and its last value is its result. So it declares nothing. */
  protected script(statements: Node[]): string {
    this.#counters = `${PROBES_GLOBAL}.scripts.${this.#variable}`;
    visitAll(statements, this);
    return `{let ${FRAME}=${this.#counters}=${this.#link}}`;
  }

  protected scopeOf(_: FunctionNode, body: Body): Scope {
    return { body };
  }

  protected callProbe(number: number): string {
    return `(${this.#increment(number)},"length")`;
  }

  /** No semicolon: Node 26 throws a TypeError in place of a failed `assert(...)` that has one inside. */
  protected wrapping(number: number, isCounted: boolean): Wrapping {
    return { opening: isCounted ? '' : `{${this.#increment(number)}}`, closing: '' };
  }

  #increment(number: number): string {
    const counters = this.#counters;
    return this.#isInWords
      ? `++${counters}[${2 * number}]||++${counters}[${2 * number + 1}]`
      : `++${counters}[${number}]`;
  }
}
