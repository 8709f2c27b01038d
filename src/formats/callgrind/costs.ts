import { DamagedError } from '../format.js';
import { lineNumber } from '../imported.js';
import { type Budget, BYTES_PER } from '../limits.js';
import type { Line } from '../text.js';
import { OWN_FIGURES } from './write.js';

/** The format tells functions apart by file and name. Costs are those of the first event. */
export interface FunctionCosts {
  readonly file: string;
  readonly name: string;
  /** The first line that is known of it, or 0. */
  line: number;
  self: number;
  readonly callees: Map<FunctionCosts, { calls: number; total: number }>;
  /** Only our writer gives these. */
  stated?: { readonly calls: number; readonly primitiveCalls: number; readonly total: number };
}

/** The name of a function, or of a file. A file knows its functions by their names. */
interface Name {
  readonly text: string;
  readonly functions: Map<Name, FunctionCosts>;
}

const NUMBER = /^(\d+|0x[\da-f]+)$/i;
/** A cost line begins with up to three positions. */
const MAX_WORDS = 4;

/** Follows the lines of a file, each of which means something only after those before it. */
export class Costs {
  readonly functions: FunctionCosts[] = [];
  /** The values of each key of the header, in order. */
  readonly header: Map<string, string[]> = new Map();
  readonly #budget: Budget;
  readonly #names = new Map<string, Name>();
  readonly #numbered = { file: new Map<string, Name>(), function: new Map<string, Name>() };
  #positionNames = ['line'];
  #lastLine = 0;
  #file: Name;
  /** Differs from `#file` within inlined code. */
  #codeFile: Name;
  #function: FunctionCosts | undefined;
  #calleeFile: Name | undefined;
  #calleeName: Name | undefined;
  /** The next cost line is what these calls cost. */
  #calls: { calls: number; total: number } | undefined;

  constructor(budget: Budget) {
    this.#budget = budget;
    this.#file = this.#codeFile = this.#intern('???');
  }

  /** Says whether the line is one of the format's. */
  take({ text, number }: Line): boolean {
    if (/^[\d+*-]/.test(text)) return this.#addCost(text.split(/\s+/, MAX_WORDS));
    if (text[0] === '#') {
      this.#readComment(text);
      return true;
    }
    const [start, key, sign] = /^([a-z]{1,20})([=:])\s*/.exec(text) ?? [];
    if (start === undefined) return false;
    const value = text.slice(start.length);
    if (sign === '=') return this.#setPosition(key, value, number);
    if (key === 'positions') this.#positionNames = value.split(/\s+/, MAX_WORDS - 1);
    const values = this.header.get(key) ?? [];
    values.push(this.#budget.keep(value));
    this.header.set(key, values);
    return true;
  }

  #readComment(text: string): void {
    const words = text.startsWith(OWN_FIGURES) ? text.slice(OWN_FIGURES.length).split(/\s+/, MAX_WORDS) : [];
    if (this.#function && words.length === 3 && words.every(isCount)) {
      const [calls, primitiveCalls, total] = words.map(Number);
      this.#function.stated = { calls, primitiveCalls, total };
    }
  }

  #setPosition(key: string, value: string, lineInFile: number): boolean {
    const file = (): Name => this.#name('file', value, lineInFile);
    const name = (): Name => this.#name('function', value, lineInFile);
    if (key === 'fl') this.#file = this.#codeFile = file();
    else if (key === 'fi' || key === 'fe') this.#codeFile = file();
    else if (key === 'cfi' || key === 'cfl') this.#calleeFile = file();
    else if (key === 'cfn') this.#calleeName = name();
    else if (key === 'calls') return this.#addCalls(value.split(/\s+/, MAX_WORDS));
    // Jumps are not read, but their targets may number a name.
    else if (key === 'jfi') file();
    else if (key === 'jfn') name();
    else if (key === 'fn') {
      this.#function = this.#functionAt(this.#file, name());
      this.#codeFile = this.#file;
    } else return ['ob', 'cob', 'jump', 'jcnd'].includes(key);
    return true;
  }

  #addCalls([count, ...target]: readonly string[]): boolean {
    const [caller, name, file] = [this.#function, this.#calleeName, this.#calleeFile ?? this.#codeFile];
    this.#calleeFile = undefined;
    // Even if this line is damaged, the cost that follows is not the caller's own.
    this.#calls = { calls: 0, total: 0 };
    if (!caller || !name || !isCount(count)) return false;
    const callee = this.#functionAt(file, name);
    noteLine(callee, this.#lineIn(target));
    if (!caller.callees.has(callee)) this.#budget.spend(BYTES_PER.func);
    this.#calls = caller.callees.get(callee) ?? this.#calls;
    this.#calls.calls += Number(count);
    caller.callees.set(callee, this.#calls);
    return true;
  }

  #addCost(words: readonly string[]): boolean {
    const cost = words[this.#positionNames.length] ?? '0';
    const [line, calls] = [this.#lineIn(words), this.#calls];
    this.#calls = undefined;
    if (!this.#function || !isCount(cost) || Number.isNaN(line)) return false;
    this.#lastLine = line;
    if (this.#codeFile === this.#file) noteLine(this.#function, line);
    if (calls) calls.total += Number(cost);
    else this.#function.self += Number(cost);
    return true;
  }

  /** A position may be given as `+2`, `-2` or `*`, from that of the last cost line. */
  #lineIn(positions: readonly string[]): number {
    const position = positions[this.#positionNames.indexOf('line')] ?? '0';
    if (position === '*') return this.#lastLine;
    return Number(position) + (/^[+-]/.test(position) ? this.#lastLine : 0);
  }

  /** `(7) name` gives a name a number, and `(7)` uses it. */
  #name(kind: 'file' | 'function', value: string, lineInFile: number): Name {
    const [start, number] = /^\((\d{1,15})\)\s*/.exec(value) ?? [];
    if (start === undefined) return this.#intern(value);
    const name = start === value ? this.#numbered[kind].get(number) : this.#intern(value.slice(start.length));
    if (!name) throw new DamagedError(`line ${lineInFile} uses the ${kind} (${number}), which has no name`);
    if (!this.#numbered[kind].has(number)) this.#budget.spend(BYTES_PER.stack);
    this.#numbered[kind].set(number, name);
    return name;
  }

  #intern(text: string): Name {
    let name = this.#names.get(text);
    if (!name) {
      this.#budget.spend(BYTES_PER.func);
      name = { text: this.#budget.keep(text), functions: new Map() };
      this.#names.set(name.text, name);
    }
    return name;
  }

  #functionAt(file: Name, name: Name): FunctionCosts {
    let costs = file.functions.get(name);
    if (!costs) {
      this.#budget.spend(BYTES_PER.func);
      costs = { file: file.text, name: name.text, line: 0, self: 0, callees: new Map() };
      file.functions.set(name, costs);
      this.functions.push(costs);
    }
    return costs;
  }
}

function isCount(word: string): boolean {
  return NUMBER.test(word) && Number(word) < 2 ** 64;
}

function noteLine(costs: FunctionCosts, line: number): void {
  if (lineNumber(line) > 0 && (costs.line === 0 || line < costs.line)) costs.line = line;
}
