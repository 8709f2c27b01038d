import { REGISTER } from '../elf/unwind-table.js';
import { BaselineCode, CompiledCode, type JsFrame, OptimizedCode, type OtherCode } from '../heap/compiled-code.js';
import type { Isolate } from '../heap/isolate.js';
import { OFFSET } from '../heap/layout.js';
import { isTorn, readUpTo, TornRead, unlessTorn } from '../target-memory.js';
import type { Frame, NamedFrame } from './frames.js';
import { directCallDistance, reservedBytesOf } from './instructions.js';
import { LastStack, type Step } from './last-stack.js';
import type { BuiltinSite, LibrarySite, NativeSites, Site } from './native-sites.js';
import { type Snapshot, StackCut } from './snapshot.js';

export interface Stack {
  /** Innermost first. */
  readonly frames: readonly Frame[];
  /** For each frame, the lowest address of its part of the stack. */
  readonly sps: readonly number[];
  /** It reaches the thread's first function. Otherwise its outer frames are missing. */
  readonly isWhole: boolean;
}

const WEBASSEMBLY: NamedFrame = { name: '<WebAssembly>' };
const UNKNOWN_REGEXP: NamedFrame = { name: '<RegExp>' };
const MAX_FRAMES = 4000;
/** A word in the place of a frame's context is the frame's type if it is less than this. */
const MARKER_LIMIT = 256;
const MAX_SEARCHED_WORDS = 64;
const MAX_SEARCHED_FRAME_BYTES = 64 * 1024;
const PROLOGUE_BYTES = 160;
/** At least: sixteen general registers, and the low halves of sixteen for floating point. */
const SAVED_REGISTERS_BYTES = 256;
/** The interpreter's, by DWARF's numbers. */
const INTERPRETER_REGISTER = { bytecodeOffset: 9, bytecode: 12 } as const;

/** A thread's stack, or `undefined` if it cannot be told for sure. */
export function unwind(
  snapshot: Snapshot,
  sites: NativeSites,
  isolate: Isolate,
  last = new LastStack(),
): Stack | undefined {
  return new Walk(snapshot, sites, isolate).run(last);
}

/** Whether the thread is in a full collection. This reads nothing of the heap, and so holds even then. */
export function isMovingCode(snapshot: Snapshot, sites: NativeSites, isolate: Isolate): boolean {
  return unlessTorn(() => new Walk(snapshot, sites, isolate).findCollection()) ?? false;
}

/** Goes from the innermost frame outward. Each step adds what runs at `pc`, and moves the registers to its caller. */
class Walk {
  readonly #stack: Snapshot;
  readonly #sites: NativeSites;
  readonly #isolate: Isolate;
  readonly #frames: Frame[] = [];
  readonly #sps: number[] = [];
  /** For a caller, the last byte of its call, since what follows a call may belong to something else. */
  #pc = Number.NaN;
  #sp = Number.NaN;
  #fp = Number.NaN;
  #isInnermost = true;
  #isAtRoot = false;

  constructor(stack: Snapshot, sites: NativeSites, isolate: Isolate) {
    this.#stack = stack;
    this.#sites = sites;
    this.#isolate = isolate;
    this.#pc = stack.pc;
    this.#sp = stack.sp;
    this.#fp = stack.register(REGISTER.fp);
  }

  run(last: LastStack): Stack | undefined {
    const stack = this.#stack;
    const frames = this.#frames;
    const sps = this.#sps;
    const steps: Step[] = [];
    try {
      for (let count = 0; count < MAX_FRAMES; count++) {
        this.#step();
        if (this.#isAtRoot) return last.replace(stack, frames, sps, steps, this.#sp);
        // Frames of WebAssembly are joined, so the next step depends on this one.
        if (frames.length > 0 && frames[frames.length - 1] === WEBASSEMBLY) continue;
        if (last.continues(stack, this.#pc, this.#sp, this.#fp)) return last.complete(stack, frames, sps, steps);
        steps.push({ pc: this.#pc, sp: this.#sp, fp: this.#fp, inner: frames.length });
      }
    } catch (error) {
      if (!isTorn(error)) throw error;
      if (!(error instanceof StackCut) || frames.length === 0) return undefined;
    }
    return { frames, sps, isWhole: false };
  }

  findCollection(): boolean {
    const sites = this.#sites;
    for (let steps = 0; !this.#isAtRoot && steps < MAX_FRAMES; steps++) {
      const mapping = sites.space.knownMappingAt(this.#pc);
      const site = sites.known(this.#pc) ?? (mapping && sites.find(this.#pc, mapping));
      if (site?.kind !== 'library') break;
      if (site.frame.movesCode) return true;
      this.#stepLibrary(site);
    }
    return false;
  }

  #step(): void {
    const code = this.#codeAt(this.#pc);
    if (code && !(code instanceof CompiledCode) && code.kind === 'library') {
      this.#stepLibrary(code);
      return;
    }
    if (Number.isNaN(this.#fp)) this.#fp = this.#findFramePointer(this.#sp);
    if (code instanceof OptimizedCode) this.#stepOptimized(code);
    else if (code instanceof BaselineCode) this.#stepBaseline(code);
    else if (code instanceof CompiledCode) this.#stepOther(code as OtherCode);
    else if (code) this.#stepBuiltin(code);
    else this.#stepWebAssembly();
  }

  /** `undefined` for WebAssembly, whose code is not on the heap. */
  #codeAt(pc: number): Site | CompiledCode | undefined {
    const sites = this.#sites;
    const isolate = this.#isolate;
    const known =
      sites.known(pc) ??
      isolate.knownCodeAt(pc, this.#isInnermost ? undefined : this.#stack.copiedWord(this.#fp + OFFSET.frame.closure));
    if (known) return known;
    const mapping = sites.space.mappingAt(pc);
    if (!mapping) throw new TornRead();
    const site = sites.find(pc, mapping);
    if (site) return site;
    const holdsJs = isolate.hasCodeWithin(mapping.start, mapping.end);
    if (!holdsJs && sites.isWebAssembly(mapping)) return undefined;
    const code = unlessTorn(() => isolate.findCodeAt(pc, mapping.start) ?? 'none');
    if (code instanceof CompiledCode) return code;
    if (sites.space.findBuiltinCopy(pc)) return sites.find(pc, mapping);
    if (code === undefined || holdsJs) throw new TornRead();
    if (this.#isInWebAssemblyFrame()) sites.noteWebAssembly(mapping);
    // A small function that optimized code calls directly has no frame.
    else if (!this.#isInnermost || !(this.#callerCode(this.#sp) instanceof OptimizedCode)) throw new TornRead();
    return undefined;
  }

  #stepLibrary({ frame, rule, functionStart }: LibrarySite): void {
    const stack = this.#stack;
    this.#add(frame);
    if (rule?.isRoot) {
      this.#isAtRoot = true;
    } else if (!rule) {
      if (this.#isInnermost && this.#sites.isReturnAddress(stack.word(this.#sp))) this.#returnVia(this.#sp);
      else this.#leaveFrameOrSearch();
    } else {
      const { baseRegister, baseOffset, afterLoad, savedFpOffset, savedBytes = 16 } = rule;
      if (baseRegister === REGISTER.fp && Number.isNaN(this.#fp)) {
        const start = readUpTo(this.#sites.space.memory, functionStart ?? Number.NaN, PROLOGUE_BYTES);
        this.#fp = this.#findFramePointer(this.#sp + savedBytes - 16 + reservedBytesOf(start), functionStart);
      }
      const sum = this.#register(baseRegister) + baseOffset;
      const base = afterLoad === undefined ? sum : stack.word(sum) + afterLoad;
      // In an epilogue the rule may still name a slot that has been popped.
      if (savedFpOffset !== undefined && base + savedFpOffset >= this.#sp) this.#fp = stack.word(base + savedFpOffset);
      this.#returnVia(base - 8);
    }
  }

  /** Code without unwind rules may or may not keep a frame pointer. */
  #leaveFrameOrSearch(): void {
    const fp = this.#fp;
    const isSound =
      fp >= this.#sp &&
      fp < this.#sp + MAX_SEARCHED_FRAME_BYTES &&
      this.#sites.isReturnAddress(this.#stack.word(fp + 8));
    if (!isSound) this.#fp = this.#findFramePointer(this.#sp);
    this.#leaveFrame();
  }

  #stepOptimized(code: OptimizedCode): void {
    for (const frame of code.framesAt(this.#pc)) this.#add(frame);
    const pushedWords = this.#isInnermost ? code.pushedWordsAt(this.#pc) : undefined;
    if (pushedWords === undefined) this.#leaveFrame();
    else this.#returnPast(pushedWords);
  }

  #stepBaseline(code: BaselineCode): void {
    if (code.isInPrologue(this.#pc) && this.#sites.confirmsReturnAddress(this.#stack.word(this.#sp))) {
      this.#returnVia(this.#sp);
      return;
    }
    this.#add(this.#unoptimizedFrame(code.bytecodeOffsetAt(this.#pc)));
    this.#leaveFrame();
  }

  #stepOther(code: OtherCode): void {
    const { marker } = this.#isolate.heap.layout;
    if (this.#marker() !== marker.regExp) {
      this.#stepBuiltin({ kind: 'builtin', frame: undefined, pushedWords: undefined, ownsFrame: false });
      return;
    }
    const fp = this.#fp;
    const source = code.regExpSource(() =>
      Array.from({ length: MAX_SEARCHED_WORDS }, (_, slot) => this.#stack.word(fp + 8 * slot)),
    );
    this.#add(source === undefined ? UNKNOWN_REGEXP : { name: `RegExp: ${source}` });
    this.#leaveFrame();
  }

  #stepWebAssembly(): void {
    if (this.#frames.at(-1) !== WEBASSEMBLY) this.#add(WEBASSEMBLY);
    if (this.#isInWebAssemblyFrame() || this.#fp === this.#sp) this.#leaveFrame();
    else this.#returnPast(this.#stack.word(this.#sp) === this.#fp ? 1 : 0);
  }

  /** The frame at `fp` is the builtin's own, or else that of the JavaScript function which called it. */
  #stepBuiltin(site: BuiltinSite): void {
    if (site.frame) this.#add(site.frame);
    if (site.kind === 'deoptimizer') {
      this.#leaveDeoptimizer();
    } else if (this.#isInnermost && site.pushedWords !== undefined) {
      this.#returnPast(site.pushedWords);
    } else if (site.ownsFrame || this.#fp + OFFSET.frame.closure < this.#sp || this.#marker() !== undefined) {
      if (this.#isInnermost && this.#isInWebAssemblyFrame()) this.#add(WEBASSEMBLY);
      this.#leaveFrame();
    } else if (site.kind === 'handler' || (site.kind === 'trampoline' && !this.#isInnermost)) {
      this.#leaveInterpreted(site.kind === 'handler' && this.#isInnermost);
    } else {
      this.#leaveBuiltinOrCaller(site);
    }
  }

  #leaveBuiltinOrCaller(site: BuiltinSite): void {
    const { functions, heap } = this.#isolate;
    const closure = this.#stack.word(this.#fp + OFFSET.frame.closure);
    if (this.#isolate.isCallBy(this.#stack.word(this.#sp) - 1, closure)) {
      this.#returnVia(this.#sp);
      return;
    }
    const shared = unlessTorn(() => heap.expect(functions.sharedOf(closure), heap.layout.type.shared));
    if (shared !== undefined && functions.bytecodeOf(shared) === undefined) {
      site.ownsFrame = !this.#isInnermost;
      this.#leaveFrame();
      return;
    }
    // A builtin without a frame has pushed only values, so the first return address is its own.
    const end = Math.min(this.#fp + OFFSET.frame.closure, this.#sp + 8 * MAX_SEARCHED_WORDS);
    let slot = this.#sp;
    if (slot < end && !this.#sites.confirmsReturnAddress(this.#stack.word(slot))) {
      do slot += 8;
      while (slot < end && !this.#sites.isReturnAddress(this.#stack.word(slot)));
    }
    if (slot < end) {
      // While it holds that address in a register, what was found is left over in an optimized frame.
      const caller = slot > this.#sp ? this.#callerCode(slot) : undefined;
      const isStale = caller instanceof OptimizedCode && (shared === undefined || caller.func !== functions.at(shared));
      if (isStale || (caller && 'rule' in caller)) throw new TornRead();
      this.#returnVia(slot);
    } else if (this.#fp + OFFSET.frame.bytecodeOffset < this.#sp && this.#isInnermost && site.frame === undefined) {
      // The interpreter or the baseline prologue is still filling in the frame.
      this.#leaveFrame();
    } else {
      this.#leaveInterpreted(false);
    }
  }

  /**
   * It first calls C++ with every register saved on top of the optimized frame. Then it takes that frame off the stack,
   * with the link to its caller, and until the new frames are written no stack can be told.
   */
  #leaveDeoptimizer(): void {
    if (this.#isInnermost || this.#fp < this.#sp + SAVED_REGISTERS_BYTES) throw new TornRead();
    const { functions } = this.#isolate;
    const func = functions.at(functions.sharedOf(this.#stack.word(this.#fp + OFFSET.frame.closure)));
    for (let slot = this.#sp + SAVED_REGISTERS_BYTES; slot < this.#fp; slot += 8) {
      const caller = this.#sites.isReturnAddress(this.#stack.word(slot)) ? this.#callerCode(slot) : undefined;
      if (!(caller instanceof OptimizedCode) || caller.func !== func) continue;
      this.#returnVia(slot);
      return;
    }
    throw new TornRead();
  }

  /** The frame has the offset as of the last call. A handler has the current one in a register. */
  #leaveInterpreted(isInHandler: boolean): void {
    const stack = this.#stack;
    const bytecode = stack.word(this.#fp + OFFSET.frame.bytecode);
    const fromPointer =
      isInHandler && stack.register(INTERPRETER_REGISTER.bytecode) === bytecode
        ? stack.register(INTERPRETER_REGISTER.bytecodeOffset)
        : stack.word(this.#fp + OFFSET.frame.bytecodeOffset) / 2 ** 32;
    this.#add(
      this.#unoptimizedFrame(
        Number.isInteger(fromPointer) ? fromPointer + 1 - this.#isolate.heap.layout.bytecodeData : Number.NaN,
      ),
    );
    this.#leaveFrame();
  }

  #unoptimizedFrame(bytecodeOffset: number): JsFrame {
    const bytecode = this.#isolate.bytecodeOf(this.#stack, this.#fp);
    return bytecode.frameAt(bytecodeOffset);
  }

  /**
   * The kernel does not tell a blocked thread's frame pointer. It is where a saved one lies below a return address,
   * at `lowest` or above. Frames of calls that have returned look the same, so a direct call must be to `callee`,
   * unless it is right where the prologue says: then it has come by a tail call.
   */
  #findFramePointer(lowest: number, callee?: number): number {
    const stack = this.#stack;
    for (let fp = lowest; fp < lowest + MAX_SEARCHED_FRAME_BYTES; fp += 8) {
      const [saved, returnAddress] = [stack.word(fp), stack.word(fp + 8)];
      if (saved <= fp || saved > fp + 16 * MAX_SEARCHED_FRAME_BYTES || !this.#sites.isReturnAddress(returnAddress))
        continue;
      const distance = directCallDistance(readUpTo(this.#sites.space.memory, returnAddress - 8, 8));
      if (callee === undefined || distance === undefined || returnAddress + distance === callee || fp <= lowest + 16)
        return fp;
    }
    throw new TornRead();
  }

  #callerCode(slot: number): Site | CompiledCode | undefined {
    const pc = this.#stack.word(slot) - 1;
    const mapping = this.#sites.space.knownMappingAt(pc);
    return (
      mapping &&
      (this.#isolate.knownCodeAt(pc) ?? this.#sites.find(pc, mapping) ?? this.#isolate.findCodeAt(pc, mapping.start))
    );
  }

  #marker(): number | undefined {
    const slot = this.#fp + OFFSET.frame.marker;
    const word = slot >= this.#sp ? this.#stack.word(slot) : MARKER_LIMIT;
    return word < MARKER_LIMIT ? word : undefined;
  }

  #isInWebAssemblyFrame(): boolean {
    return this.#isolate.heap.layout.marker.wasm.has(this.#marker() ?? 0);
  }

  #register(number: number): number {
    if (number === REGISTER.sp) return this.#sp;
    if (number === REGISTER.fp) return this.#fp;
    return this.#isInnermost ? this.#stack.register(number) : Number.NaN;
  }

  #add(frame: Frame): void {
    this.#frames.push(frame);
    this.#sps.push(this.#sp);
  }

  #leaveFrame(): void {
    const fp = this.#fp;
    this.#fp = this.#stack.word(fp);
    this.#returnVia(fp + 8);
  }

  #returnPast(pushedWords: number): void {
    const slot = this.#sp + 8 * pushedWords;
    if (!this.#sites.confirmsReturnAddress(this.#stack.word(slot))) throw new TornRead();
    this.#returnVia(slot);
  }

  #returnVia(slot: number): void {
    if (!(slot >= this.#sp)) throw new TornRead();
    this.#pc = this.#stack.returnAddress(slot) - 1;
    this.#sp = slot + 8;
    this.#isInnermost = false;
  }
}
