import { AddressMap } from '../address-map.js';
import type { AddressSpace, Mapping } from '../address-space.js';
import { SYMBOL } from '../elf/binary.js';
import type { ElfSymbol } from '../elf/symbol-table.js';
import type { UnwindRule } from '../elf/unwind-table.js';
import { readUpTo } from '../target-memory.js';
import { type NativeFrame, nativeFrame } from './frames.js';
import { endsErased, endsWithCall, pushedWordsBefore } from './instructions.js';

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
  readonly kind: 'trampoline' | 'handler' | 'deoptimizer' | 'builtin';
  /** There is none for those that only pass a call on, or are the interpreter. */
  readonly frame: NativeFrame | undefined;
  /** Where the instruction itself shows that there is no frame: the words on top of the return address. */
  readonly pushedWords: number | undefined;
  /** Set once it has been seen to have a frame like that of a JavaScript function. */
  ownsFrame: boolean;
}

export type Site = LibrarySite | BuiltinSite;

/** Baseline code jumps to it in place of an epilogue. */
const ENTERED_IN_FRAME = 'Builtins_BaselineLeaveFrame';
const MAX_SITES = 100_000;
const PLUMBING =
  /^Builtins_(Interpreter|Baseline|CEntry|JSEntry|JSRunMicrotasksEntry|\w*Construct(Stub|Entry)|CallApi)/;

function kindOfBuiltin(name: string): BuiltinSite['kind'] {
  if (name.startsWith('Builtins_InterpreterEntryTrampoline')) return 'trampoline';
  return name.startsWith('Builtins_DeoptimizationEntry') ? 'deoptimizer' : 'builtin';
}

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
        kind: isHandler ? 'handler' : kindOfBuiltin(name),
        frame: isHandler || PLUMBING.test(name) ? undefined : frame,
        pushedWords:
          address === symbol?.address && !isHandler && name !== ENTERED_IN_FRAME
            ? 0
            : pushedWordsBefore(readUpTo(space.memory, pc - 1, 4)),
        ownsFrame: false,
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

  /** For a word that may be anything. */
  isReturnAddress(word: number): boolean {
    const mapping = this.space.knownMappingAt(word);
    if (!mapping) return false;
    const before = readUpTo(this.space.memory, word - 8, 8);
    return endsWithCall(before) || (!mapping.path && endsErased(before));
  }

  /** For a word that most likely is one, and may lead to code whose memory is not listed yet. */
  confirmsReturnAddress(word: number): boolean {
    const { space } = this;
    if (space.knownMappingAt(word)) return this.isReturnAddress(word);
    return endsWithCall(readUpTo(space.memory, word - 8, 8)) && space.mappingAt(word) !== undefined;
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
      frame = nativeFrame(symbol?.name, fileName);
      this.#frames.set(symbol ?? fileName, frame);
    }
    return frame;
  }
}
