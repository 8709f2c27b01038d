import { keyOfLabels, ROUTE } from '../../../model/labels.js';
import type { Labels } from '../../../model/recording.js';
import { type LabelMemory, MAX_SETS, SET_BYTES_USED, SETS_BYTES } from '../../protocol/labels/memory.js';

/** Stands for every value that came after the bound on distinct labels was reached. */
const OTHER = '<other>';
const MAX_TEXT_LENGTH = 200;

/** Each kind has its own bound, so that a scanner's made-up paths cannot crowd out the routes of a framework. */
const MAX_OF_KIND = { pattern: 600, path: 300, user: 1000, overflow: MAX_SETS - 1901 };
type Kind = keyof typeof MAX_OF_KIND;

/** The sets that a call of `withLabels` adds, and that hold within it. */
export interface UserSets {
  readonly added: number;
  readonly all: number;
}

/** Numbers the thread's sets of labels, and publishes each in shared memory. */
export class LabelSets {
  readonly #memory: LabelMemory;
  readonly #sets: Labels[] = [{}];
  readonly #numbers = new Map([[keyOfLabels({}), 0]]);
  readonly #routes = new Map<string, number>();
  readonly #calls = new Map<string, UserSets>();
  readonly #counts: Record<Kind, number> = { pattern: 0, path: 0, user: 0, overflow: 0 };

  constructor(memory: LabelMemory) {
    this.#memory = memory;
  }

  route(route: string, kind: 'pattern' | 'path'): number {
    let number = this.#routes.get(route);
    if (number === undefined) {
      number = this.#define({ [ROUTE]: shortened(route) }, kind);
      if (number === undefined) return this.#define({ [ROUTE]: OTHER }, 'overflow') ?? 0;
      if (this.#routes.size < MAX_SETS) this.#routes.set(route, number);
    }
    return number;
  }

  /** Values that are neither text, numbers nor booleans are passed over. */
  user(outer: number, given: Readonly<Record<string, unknown>>): UserSets {
    const entries: [string, string][] = [];
    let callKey = String(outer);
    for (const key of Object.keys(given)) {
      const value = given[key];
      if (!['string', 'number', 'boolean', 'bigint'].includes(typeof value)) continue;
      const entry: [string, string] = [shortened(key), shortened(String(value))];
      entries.push(entry);
      callKey += ` ${entry[0].length} ${entry[1].length} ${entry[0]}${entry[1]}`;
    }
    let sets = this.#calls.get(callKey);
    if (sets === undefined) {
      const others = Object.fromEntries(entries.map(([key]) => [key, OTHER]));
      const all =
        this.#define({ ...this.#sets[outer], ...Object.fromEntries(entries) }, 'user') ??
        this.#define({ ...this.#sets[outer], ...others }, 'overflow') ??
        this.#define(others, 'overflow');
      // Only the keys of what was added are ever read.
      sets = { all: all ?? outer, added: this.#define(others, 'overflow') ?? 0 };
      if (this.#calls.size < MAX_SETS) this.#calls.set(callKey, sets);
    }
    return sets;
  }

  /** Gives nothing once there is no room for another of this kind. */
  #define(labels: Labels, kind: Kind): number | undefined {
    const key = keyOfLabels(labels);
    const known = this.#numbers.get(key);
    if (known !== undefined || this.#counts[kind] === MAX_OF_KIND[kind]) return known;
    const { sets, sizes } = this.#memory;
    const line = Buffer.from(`${JSON.stringify(labels)}\n`);
    const end = sizes[SET_BYTES_USED] + line.length;
    if (end > (kind === 'overflow' ? SETS_BYTES : 0.9 * SETS_BYTES)) return undefined;
    sets.set(line, sizes[SET_BYTES_USED]);
    Atomics.store(sizes, SET_BYTES_USED, end);
    this.#counts[kind]++;
    this.#numbers.set(key, this.#sets.length);
    return this.#sets.push(labels) - 1;
  }
}

function shortened(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH - 1)}…` : text;
}
