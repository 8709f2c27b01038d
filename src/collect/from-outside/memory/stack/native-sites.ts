import { AddressMap } from '../address-map.js';
import type { AddressSpace, Mapping } from '../address-space.js';
import { SYMBOL } from '../elf/binary.js';
import type { ElfSymbol } from '../elf/symbol-table.js';
import type { UnwindRule } from '../elf/unwind-table.js';
import { readUpTo } from '../target-memory.js';
import { movesCode, type NativeFrame, roleOfSymbol } from './frames.js';
import { endsWithCall, pushedWordsBefore } from './instructions.js';

/** An instruction in C or C++. */
export interface LibrarySite {
  readonly kind: 'library';
  readonly frame: NativeFrame;
  readonly rule: UnwindRule | undefined;
  readonly functionStart: number | undefined;
}

/** An instruction in one of V8's builtins, which have no unwind rules, and of which many have no frame. */
export interface BuiltinSite {
  /** The interpreter calls a `handler` for each bytecode, from its `trampoline`. */
  readonly kind: 'trampoline' | 'handler' | 'builtin';
  /** There is none for those that only pass a call on, or are the interpreter. */
  readonly frame: NativeFrame | undefined;
  /** Where the instruction itself shows that there is no frame: the words on top of the return address. */
  readonly pushedWords: number | undefined;
  /** Set once it has been seen to have a frame like that of a JavaScript function. */
  ownsFrame?: boolean;
}

export type Site = LibrarySite | BuiltinSite;

const MAX_SITES = 100_000;
const PLUMBING =
  /^Builtins_(Interpreter|Baseline|CEntry|JSEntry|JSRunMicrotasksEntry|\w*Construct(Stub|Entry)|CallApi)/;

/** What is known of the instructions that a process has from files. For a caller, `pc` is the last byte of its call. */
export class NativeSites {
  readonly space: AddressSpace;
  readonly #sites = new AddressMap<Site>();
  readonly #frames = new Map<ElfSymbol | string, NativeFrame>();
  readonly #webAssembly = new Set<number>();

  constructor(space: AddressSpace) {
    this.space = space;
  }

  known(pc: number): Site | undefined {
    return this.#sites.get(pc);
  }

  /** `undefined` for generated code. */
  find(pc: number, mapping: Mapping): Site | undefined {
    const { space } = this;
    const place = space.locate(pc, mapping);
    if (!place) return undefined;
    const { binary, address, fileName } = place;
    const symbol = binary?.functionAt(address);
    const frame = this.#frameOf(symbol, fileName);
    let site: Site;
    if (space.isBuiltin(place)) {
      const name = symbol?.name ?? '';
      const isHandler =
        address >= (space.node.symbols.named.get(SYMBOL.firstHandler)?.address ?? Number.POSITIVE_INFINITY);
      site = {
        kind: isHandler ? 'handler' : name.startsWith('Builtins_InterpreterEntryTrampoline') ? 'trampoline' : 'builtin',
        frame: isHandler || PLUMBING.test(name) ? undefined : frame,
        pushedWords:
          address === symbol?.address && !isHandler ? 0 : pushedWordsBefore(readUpTo(space.memory, pc - 1, 4)),
      };
    } else {
      site = {
        kind: 'library',
        frame,
        rule: binary?.ruleAt(address),
        functionStart: symbol && pc - address + symbol.address,
      };
    }
    if (this.#sites.size >= MAX_SITES) this.#sites.clear();
    this.#sites.set(pc, site);
    return site;
  }

  isReturnAddress(word: number): boolean {
    const { space } = this;
    return space.knownMappingAt(word) !== undefined && endsWithCall(readUpTo(space.memory, word - 8, 8));
  }

  /** Spares each later sample in that mapping the search for a header, which its code does not have. */
  noteWebAssembly({ start }: Mapping): void {
    this.#webAssembly.add(start);
  }

  isWebAssembly({ start }: Mapping): boolean {
    return this.#webAssembly.has(start);
  }

  forget(): void {
    this.#webAssembly.clear();
    this.#sites.clear();
    this.space.forgetMappings();
  }

  #frameOf(symbol: ElfSymbol | undefined, fileName: string): NativeFrame {
    let frame = this.#frames.get(symbol ?? fileName);
    if (!frame) {
      frame = {
        symbol: symbol?.name,
        fileName,
        ...(symbol && fileName === 'node' && { role: roleOfSymbol(symbol.name), movesCode: movesCode(symbol.name) }),
      };
      this.#frames.set(symbol ?? fileName, frame);
    }
    return frame;
  }
}
