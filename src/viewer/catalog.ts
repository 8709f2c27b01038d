import { locationOf, nameOf, printable, shortPath } from '../model/display.js';
import { type FunctionId, type FunctionKind, kindOf } from '../model/functions.js';
import type { FunctionIndex } from '../model/recording.js';

/** A page's functions as they are shown and searched. Their indexes hold for every selection of threads and time. */
export class Catalog {
  readonly functions: readonly FunctionId[];
  readonly folder: string;
  readonly kinds: readonly FunctionKind[];
  readonly names: readonly string[];
  readonly locations: readonly string[];
  readonly #indexes: ReadonlyMap<FunctionId, FunctionIndex>;

  constructor(functions: readonly FunctionId[], folder: string) {
    this.functions = functions;
    this.folder = folder;
    this.kinds = functions.map(kindOf);
    this.names = functions.map((func) => printable(nameOf(func)));
    this.locations = functions.map((func) => printable(locationOf(func, folder)));
    this.#indexes = new Map(functions.map((func, index) => [func, index as FunctionIndex]));
  }

  indexOf(func: FunctionId): FunctionIndex {
    return this.#indexes.get(func) as FunctionIndex;
  }

  /** `lexer.js:12`, without the folders. */
  shortLocation(func: FunctionIndex): string {
    return this.locations[func].replace(/^.*[\\/]/, '');
  }

  parse(index: string): FunctionIndex | undefined {
    return /^\d+$/.test(index) && Number(index) < this.functions.length ? (Number(index) as FunctionIndex) : undefined;
  }

  /** For each function, whether its name or place holds the text, or fits it as a `/pattern/`. Case is ignored. */
  search(query: string): readonly boolean[] | undefined {
    if (query.trim() === '') return undefined;
    const pattern = patternOf(query.trim());
    return this.functions.map((func, index) =>
      [this.names[index], func.name, this.locations[index], locationOf(func, this.folder, shortPath)].some((text) =>
        pattern.test(text),
      ),
    );
  }
}

export function patternOf(query: string): RegExp {
  try {
    if (/^\/.+\/$/.test(query)) return new RegExp(query.slice(1, -1), 'i');
  } catch {
    // Half-typed, so taken as plain text.
  }
  return new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'i');
}
