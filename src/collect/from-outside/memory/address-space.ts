import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../../../model/errors.js';
import { monotonicMs } from '../../core/time.js';
import { linkOfProc, readProc } from '../../os/proc.js';
import { countBefore } from '../../symbols/positions.js';
import { type Binaries, Binary, SYMBOL } from './elf/binary.js';
import { type ByteSource, OpenFile, readUpTo, TornRead, unlessTorn, wordAt } from './target-memory.js';

/** An executable range of a process's memory. */
export interface Mapping {
  readonly start: number;
  readonly end: number;
  readonly offset: number;
  readonly inode: string;
  /** Empty for code that was generated. */
  readonly path: string;
}

/** An instruction of an executable or a library. */
export interface FileAddress {
  /** There is none if the file cannot be read. */
  readonly binary: Binary | undefined;
  readonly fileName: string;
  readonly address: number;
}

const MAPPING_LINE = /^(\w+)-(\w+) (....) (\w+) \S+ (\d+) *(.*)$/gm;
const PAGE_BYTES = 4096;
/** The list of mappings is slow to make for a large heap, and nonsensical addresses must not keep asking for it. */
const REST_AFTER_MISS_MS = 20;

/** The memory of a Node process, and the files that its code comes from. It does not follow an `exec`. */
export class AddressSpace {
  readonly memory: OpenFile;
  readonly node: Binary;
  /** How far Node's executable was moved when it was loaded. */
  readonly bias: number;
  readonly #pid: number;
  readonly #binaries: Binaries;
  readonly #nodeEnd: number;
  readonly #builtins: { readonly address: number; readonly bytes: number };
  readonly #libraries = new Map<string, Binary | undefined>();
  /** Where V8 has copied its builtins, because it could not map them a second time. */
  readonly #builtinCopies = new Set<number>();
  #builtinPages: Map<string, number> | undefined;
  /** By address. */
  #mappings: Mapping[] = [];
  #starts = new Float64Array();
  #restUntilMs = 0;

  constructor(pid: number, binaries: Binaries) {
    this.#pid = pid;
    this.#binaries = binaries;
    this.memory = new OpenFile(`/proc/${pid}/mem`);
    try {
      this.node = binaries.open(`/proc/${pid}/exe`, this);
      const { loads } = this.node.file;
      this.bias = entryPointOf(pid) - this.node.file.entryPoint;
      this.#nodeEnd = Math.max(...loads.map(({ address, memoryBytes }) => address + memoryBytes));
      const address = this.node.symbols.named.get(SYMBOL.builtins)?.address ?? 0;
      this.#builtins = { address, bytes: this.node.integer(SYMBOL.builtinsBytes) ?? 0 };
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** False once the process has ended, or has become another program. */
  get isAlive(): boolean {
    return readUpTo(this.memory, this.bias + this.#builtins.address, 1).length === 1;
  }

  addressOf(symbol: string): number | undefined {
    const found = this.node.symbols.named.get(symbol);
    return found && found.address + this.bias;
  }

  isBuiltin({ binary, address }: FileAddress): boolean {
    return (
      binary === this.node &&
      address >= this.#builtins.address &&
      address < this.#builtins.address + this.#builtins.bytes
    );
  }

  /** For a word that may be anything. */
  knownMappingAt(word: number): Mapping | undefined {
    const starts = this.#starts;
    const row = countBefore(starts.length, (at) => starts[at] <= word) - 1;
    return row >= 0 && word < this.#mappings[row].end ? this.#mappings[row] : undefined;
  }

  /** For the address of an instruction, which may be in new code. */
  mappingAt(pc: number): Mapping | undefined {
    const known = this.knownMappingAt(pc);
    if (known || monotonicMs() < this.#restUntilMs) return known;
    // A process that changes its user can no longer be listed, though its memory stays open.
    this.#mappings = attempt(() => mappingsOf(this.#pid)) ?? this.#mappings;
    this.#starts = Float64Array.from(this.#mappings, ({ start }) => start);
    const mapping = this.knownMappingAt(pc);
    if (!mapping) this.#restUntilMs = monotonicMs() + REST_AFTER_MISS_MS;
    return mapping;
  }

  /** `undefined` for generated code. */
  locate(pc: number, mapping: Mapping): FileAddress | undefined {
    // With `--use-largepages`, Node's code is a copy at the same address.
    if (pc >= this.bias && pc < this.bias + this.#nodeEnd) return this.#inNode(pc - this.bias);
    if (!mapping.path) {
      const copy = [...this.#builtinCopies].find((start) => pc >= start && pc < start + this.#builtins.bytes);
      return copy === undefined ? undefined : this.#inNode(this.#builtins.address + pc - copy);
    }
    // V8 maps its builtins a second time near its own code, so a file's address goes by the offset.
    const binary = this.#binaryOf(mapping);
    const address = binary?.file.addressOfOffset(pc - mapping.start + mapping.offset);
    return {
      binary: address === undefined ? undefined : binary,
      fileName: basename(mapping.path),
      address: address ?? 0,
    };
  }

  /** Looks whether `pc` lies in a copy of the builtins, as on some overlay file systems, and remembers that. */
  findBuiltinCopy(pc: number): boolean {
    const { address, bytes } = this.#builtins;
    const keyAt = (source: ByteSource, at: number): string => readUpTo(source, at, 128).toString('latin1');
    const original = this.bias + address;
    this.#builtinPages ??= new Map(
      Array.from({ length: Math.ceil(bytes / PAGE_BYTES) }, (_, page) => [
        keyAt(this.memory, original + page * PAGE_BYTES),
        page,
      ]),
    );
    const pageStart = pc - (pc % PAGE_BYTES);
    const page = this.#builtinPages.get(keyAt(this.memory, pageStart));
    const start = pageStart - (page ?? 0) * PAGE_BYTES;
    if (page === undefined || this.#builtinPages.get(keyAt(this.memory, start)) !== 0) return false;
    this.#builtinCopies.add(start);
    return true;
  }

  /** A worker that ends gives back its code's memory, which anything may then take. */
  forgetMappings(): void {
    this.#mappings = [];
    this.#starts = new Float64Array();
    this.#restUntilMs = 0;
    this.#builtinCopies.clear();
  }

  close(): void {
    this.memory.close();
    this.#binaries.release(this);
  }

  #inNode(address: number): FileAddress {
    return { binary: this.node, fileName: 'node', address };
  }

  #binaryOf(mapping: Mapping): Binary | undefined {
    const key = `${mapping.inode}:${mapping.path}`;
    if (!this.#libraries.has(key)) this.#libraries.set(key, this.#open(mapping));
    return this.#libraries.get(key);
  }

  #open({ path, start, end }: Mapping): Binary | undefined {
    if (path === '[vdso]') {
      const source: ByteSource = { readInto: (bytes, offset) => this.memory.readInto(bytes, start + offset) };
      return unlessTorn(() => new Binary(source));
    }
    if (path === attempt(() => linkOfProc(`${this.#pid}/exe`))) return this.node;
    // Only root may use the first, which also reaches a file that has been deleted.
    const paths = [`map_files/${start.toString(16)}-${end.toString(16)}`, `root${path}`];
    for (const inProc of paths) {
      const binary = attempt(() => this.#binaries.open(`/proc/${this.#pid}/${inProc}`, this));
      if (binary) return binary;
    }
    return undefined;
  }
}

function mappingsOf(pid: number): Mapping[] {
  const mappings: Mapping[] = [];
  for (const [, start, end, rights, offset, inode, path] of readProc(`${pid}/maps`).matchAll(MAPPING_LINE)) {
    if (rights[2] !== 'x') continue;
    const [from, to, at] = [start, end, offset].map((digits) => Number.parseInt(digits, 16));
    mappings.push({ start: from, end: to, offset: at, inode, path: path.startsWith('[anon') ? '' : path });
  }
  return mappings;
}

const AUX_ENTRY_POINT = 9;

function entryPointOf(pid: number): number {
  const pairs = readFileSync(`/proc/${pid}/auxv`);
  for (let at = 0; at < pairs.length; at += 16) if (wordAt(pairs, at) === AUX_ENTRY_POINT) return wordAt(pairs, at + 8);
  // The kernel is still loading the program, or it has ended.
  throw new TornRead();
}
