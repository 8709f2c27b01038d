import { constants, fstatSync } from 'node:fs';
import { Cache, sha1 } from '../../../symbols/cache.js';
import { type ByteSource, OpenFile, TornRead, unlessTorn } from '../target-memory.js';
import { ElfFile } from './elf-file.js';
import { type ElfSymbol, indexSymbols, SymbolTable } from './symbol-table.js';
import { type UnwindRule, UnwindTable } from './unwind-table.js';

/** The symbols of Node that are looked up by name, or how their names begin. */
export const SYMBOL = {
  constant: 'v8dbg_',
  v8Major: '_ZN2v88internal7Version6major_E',
  v8Minor: '_ZN2v88internal7Version6minor_E',
  builtins: 'v8_Default_embedded_blob_code_',
  builtinsBytes: 'v8_Default_embedded_blob_code_size_',
  /** The handlers of bytecodes are the last of the builtins. */
  firstHandler: 'Builtins_WideHandler',
  bytecodeSizes: '_ZN2v88internal11interpreter9Bytecodes14kBytecodeSizesE',
  versions: '_ZN4node11per_process8metadataE',
  mainLoop: 'default_loop_struct',
  workerClass: '_ZTVN4node6worker6WorkerE',
  workerConstructor: '_ZN4node6worker6WorkerC1E',
  nextThreadId: '_ZN4node27AllocateEnvironmentThreadIdEv',
} as const;

/** Changes with the form that `indexSymbols` gives. */
const INDEX_VERSION = 'ELF symbols 1';
/** A smaller file is indexed faster than the cache is read. */
const MIN_CACHED_BYTES = 1e6;

/** An executable or a library, whose tables are read when they are first needed. */
export class Binary {
  readonly file: ElfFile;
  readonly #cacheKey: string | undefined;
  #symbols: SymbolTable | undefined;
  #unwindTable: UnwindTable | false | undefined;

  /** With `variant`, which tells apart the files that claim one build id, the symbols are cached. */
  constructor(source: ByteSource, variant?: string) {
    this.file = new ElfFile(source);
    const buildId = variant && this.file.buildId;
    this.#cacheKey = buildId
      ? sha1(INDEX_VERSION, buildId, variant, JSON.stringify(this.file.sections), ...Object.values(SYMBOL))
      : undefined;
  }

  get symbols(): SymbolTable {
    if (!this.#symbols) {
      const index = (): Buffer[] => indexSymbols(this.file, Object.values(SYMBOL));
      this.#symbols = new SymbolTable(this.file, this.#cacheKey ? new Cache().through(this.#cacheKey, index) : index());
    }
    return this.#symbols;
  }

  functionAt(address: number): ElfSymbol | undefined {
    return unlessTorn(() => this.symbols.functionAt(address));
  }

  ruleAt(address: number): UnwindRule | undefined {
    this.#unwindTable ??= unlessTorn(() => new UnwindTable(this.file)) ?? false;
    const table = this.#unwindTable;
    return table ? unlessTorn(() => table.ruleAt(address)) : undefined;
  }

  /** The value that the file gives a 32-bit variable. */
  integer(name: string): number | undefined {
    const symbol = this.symbols.named.get(name);
    return symbol && this.file.read(symbol.address, 4).readInt32LE(0);
  }
}

/** Opens each file once, however many processes map it, and closes it when the last of them lets go. */
export class Binaries {
  readonly #open = new Map<string, { file: OpenFile; binary: Binary; users: Set<object> }>();

  /** Throws the system's error, or a `TornRead` if it is no ELF file for x64. */
  open(path: string, user: object): Binary {
    // The path is the target's to choose, and opening a pipe must not block.
    const file = new OpenFile(path, constants.O_RDONLY | constants.O_NONBLOCK);
    let entry: { file: OpenFile; binary: Binary; users: Set<object> } | undefined;
    try {
      const stats = fstatSync(file.fd);
      if (!stats.isFile()) throw new TornRead();
      const key = `${stats.dev}:${stats.ino}`;
      const variant = stats.size >= MIN_CACHED_BYTES ? `${stats.size}:${stats.uid}` : undefined;
      entry = this.#open.get(key) ?? { file, binary: new Binary(file, variant), users: new Set() };
      this.#open.set(key, entry);
      entry.users.add(user);
      return entry.binary;
    } finally {
      if (entry?.file !== file) file.close();
    }
  }

  release(user: object): void {
    for (const [key, { file, users }] of this.#open) {
      if (!users.delete(user) || users.size > 0) continue;
      file.close();
      this.#open.delete(key);
    }
  }
}
