import { countBefore } from '../../../symbols/positions.js';
import { readExactly, readUpTo, wordAt } from '../target-memory.js';
import type { ElfFile } from './elf-file.js';

export interface ElfSymbol {
  readonly name: string;
  readonly address: number;
  readonly bytes: number;
}

const SECTION = { symbols: 2, dynamicSymbols: 11 } as const;
const SYMBOL_BYTES = 24;
const TYPE_FUNCTION = 2;
const MAX_NAME_BYTES = 2048;
/** A function is its address, its size, and the offset of its name in the file. */
const COLUMNS = 3;

/** The functions of an ELF file by address, and a few chosen symbols by name. */
export class SymbolTable {
  readonly named: ReadonlyMap<string, ElfSymbol>;
  readonly #file: ElfFile;
  readonly #functions: Uint32Array;
  readonly #found = new Map<number, ElfSymbol>();

  /** `parts` are what `indexSymbols` gave. */
  constructor(file: ElfFile, [functions, named]: readonly Buffer[]) {
    this.#file = file;
    this.#functions = new Uint32Array(new Uint8Array(functions).buffer);
    this.named = new Map((JSON.parse(named.toString()) as ElfSymbol[]).map((symbol) => [symbol.name, symbol]));
  }

  functionAt(address: number): ElfSymbol | undefined {
    const rows = this.#functions;
    const at = (countBefore(rows.length / COLUMNS, (row) => rows[row * COLUMNS] <= address) - 1) * COLUMNS;
    if (at < 0 || address >= rows[at] + rows[at + 1]) return undefined;
    let symbol = this.#found.get(at);
    if (!symbol) {
      const name = textAt(readUpTo(this.#file.source, rows[at + 2], MAX_NAME_BYTES), 0);
      symbol = { name, address: rows[at], bytes: rows[at + 1] };
      this.#found.set(at, symbol);
    }
    return symbol;
  }
}

/** Reads all symbols, into a form that can be cached. Those whose names begin with one of `prefixes` are kept by name. */
export function indexSymbols({ sections, source }: ElfFile, prefixes: readonly string[]): Buffer[] {
  const section = [SECTION.symbols, SECTION.dynamicSymbols]
    .flatMap((type) => sections.filter((it) => it.type === type))
    .at(0);
  const namesSection = section && sections.at(section.link);
  if (!section || !namesSection) return [Buffer.alloc(0), Buffer.from('[]')];
  const table = readExactly(source, section.offset, section.bytes);
  const names = readExactly(source, namesSection.offset, namesSection.bytes);
  const wanted = prefixes.map((prefix) => Buffer.from(prefix));
  const named: ElfSymbol[] = [];
  const rows: number[] = [];
  for (let at = 0; at + SYMBOL_BYTES <= table.length; at += SYMBOL_BYTES) {
    const nameAt = table.readUInt32LE(at);
    const address = wordAt(table, at + 8);
    const bytes = wordAt(table, at + 16);
    if (address === 0 || address + bytes >= 2 ** 32) continue;
    if ((table[at + 4] & 15) === TYPE_FUNCTION && bytes > 0) rows.push(address, bytes, namesSection.offset + nameAt);
    if (wanted.some((prefix) => startsWith(names, nameAt, prefix)))
      named.push({ name: textAt(names, nameAt), address, bytes });
  }
  const order = Uint32Array.from({ length: rows.length / COLUMNS }, (_, row) => row * COLUMNS).sort(
    (a, b) => rows[a] - rows[b],
  );
  const sorted = new Uint32Array(rows.length).map((_, at) => rows[order[Math.floor(at / COLUMNS)] + (at % COLUMNS)]);
  return [Buffer.from(sorted.buffer), Buffer.from(JSON.stringify(named))];
}

function startsWith(bytes: Buffer, start: number, prefix: Buffer): boolean {
  let length = 0;
  while (length < prefix.length && bytes[start + length] === prefix[length]) length++;
  return length === prefix.length;
}

function textAt(bytes: Buffer, start: number): string {
  const text = bytes.subarray(start, start + MAX_NAME_BYTES);
  const end = text.indexOf(0);
  return text.toString('latin1', 0, end === -1 ? text.length : end);
}
