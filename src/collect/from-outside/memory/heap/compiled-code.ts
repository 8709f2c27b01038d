import { countBefore } from '../../../symbols/positions.js';
import { Cursor, readExactly, readUpTo, TornRead, unlessTorn, wordAt } from '../target-memory.js';
import type { Functions, JsFunction } from './functions.js';
import { type Heap, integerAt, isPointer } from './heap.js';
import { KnownCode } from './known-code.js';
import { OFFSET } from './layout.js';
import { PositionTable, type SourcePosition, unpackPosition } from './position-table.js';

/** A function that is running, and the offset in its script at which it is, or -1. */
export interface JsFrame {
  readonly func: JsFunction;
  readonly offset: number;
}

const HEADER_ALIGNMENT = 16;
const MAX_CODE_BYTES = 4 * 1024 * 1024;
const FINGERPRINT_BYTES = 256;
const KIND_MASK = 15;
const INLINING_BYTES = 16;
const MAX_INLINING_DEPTH = 100;
/** After the inlined calls, deoptimization data has these numbers, and then a row for each exit. */
const DEOPT = { exitStart: 1, firstRow: 4, rowSlots: 3, returnOffset: 2, exitBytes: 4 } as const;

/** Machine code that V8 has made. Its instructions follow a header, the `InstructionStream`. */
export class CompiledCode extends KnownCode {
  readonly start: number;
  readonly end: number;
  protected readonly address: number;

  /** `fields` are those of its `Code` object, which is at `address`. */
  constructor(heap: Heap, address: number, fields: Buffer) {
    const stream = wordAt(fields, OFFSET.code.instructionStream);
    const start = wordAt(fields, OFFSET.code.instructionStart);
    const end = start + fields.readInt32LE(heap.layout.code.size);
    super(heap, stream, heap.read(stream, Math.min(FINGERPRINT_BYTES, end - stream - 8), 8));
    this.address = address;
    this.start = start;
    this.end = end;
  }

  /** The code that holds an instruction, found by looking back for its header, as far as `floor`. */
  static around(heap: Heap, functions: Functions, pc: number, floor: number): CompiledCode | undefined {
    const limit = Math.max(floor, pc - MAX_CODE_BYTES);
    for (let end = pc - (pc % HEADER_ALIGNMENT), length = 4096; end > limit; end -= length, length *= 2) {
      const from = Math.max(limit - (limit % HEADER_ALIGNMENT), end - length);
      const bytes = readExactly(heap.memory, from, end - from);
      for (let at = bytes.length - HEADER_ALIGNMENT; at >= 0; at -= HEADER_ALIGNMENT) {
        const address = wordAt(bytes, at + OFFSET.instructionStream.code);
        if (!isPointer(address) || !isPointer(wordAt(bytes, at))) continue;
        if (unlessTorn(() => heap.field(address, OFFSET.code.instructionStream)) !== from + at + 1) continue;
        const { type, code, baselineKind } = heap.layout;
        const fields = heap.object(address, type.code, Math.max(code.size, code.flags) + 4);
        const kind = fields[code.flags] & KIND_MASK;
        const found =
          kind > baselineKind
            ? new OptimizedCode(heap, address, fields, functions)
            : new (kind === baselineKind ? BaselineCode : OtherCode)(heap, address, fields);
        if (pc < found.start || pc >= found.end) throw new TornRead();
        return found;
      }
    }
    return undefined;
  }
}

/** That of a regular expression, or glue. */
export class OtherCode extends CompiledCode {
  #source: string | undefined;

  /** Code does not point to its regular expression, so that is looked for among words that its callers hold. */
  regExpSource(candidates: () => Iterable<number>): string | undefined {
    if (this.#source !== undefined) return this.#source;
    const { heap, address } = this;
    const sourceOf = (word: number): string | undefined => {
      if (!heap.isRegExp(word)) return undefined;
      const data = heap.read(heap.field(word, OFFSET.regExp.data), 64);
      // Node 22 points to the code's wrapper, whose one field is the code.
      const leadsHere = (field: number): boolean =>
        field === address || unlessTorn(() => heap.field(field, 8)) === address;
      const fields = Array.from({ length: 7 }, (_, slot) => wordAt(data, 8 + 8 * slot)).filter(isPointer);
      return fields.some(leadsHere) ? heap.string(heap.field(word, OFFSET.regExp.source), 1e6) : undefined;
    };
    for (const word of candidates()) this.#source ??= isPointer(word) ? unlessTorn(() => sourceOf(word)) : undefined;
    return this.#source;
  }
}

/** Sparkplug's, which follows the bytecode one instruction after another and keeps the interpreter's frame. */
export class BaselineCode extends CompiledCode {
  /** For the prologue and then for each bytecode, where its machine code ends. */
  readonly #ends: number[] = [];
  readonly #bytecodeOffsets: number[] = [-1];

  constructor(heap: Heap, address: number, fields: Buffer) {
    super(heap, address, fields);
    const { code, type, bytecodeData, bytecodeSizes } = heap.layout;
    const data = wordAt(fields, code.deoptData);
    const array = heap.typeOf(data) === type.interpreterData ? heap.field(data, 8) : data;
    const bytecode = heap.elements(heap.expect(array, type.bytecode), 1, bytecodeData);
    const steps = new Cursor(heap.elements(wordAt(fields, code.positions), 1));
    for (let end = this.start; !steps.isAtEnd; this.#ends.push(end)) end += steps.unsigned();
    for (let at = 0; at < bytecode.length; ) {
      this.#bytecodeOffsets.push(at);
      // The first four are prefixes for operands of 2 or 4 bytes, without and with a breakpoint.
      const row = bytecode[at] < 4 ? 1 + (bytecode[at++] % 2) : 0;
      at += Math.max(1, bytecodeSizes.readUInt8((row * bytecodeSizes.length) / 3 + bytecode.readUInt8(at)));
    }
  }

  isInPrologue(pc: number): boolean {
    return pc < this.#ends[0];
  }

  bytecodeOffsetAt(pc: number): number {
    return this.#bytecodeOffsets[countBefore(this.#ends.length, (row) => this.#ends[row] <= pc)] ?? Number.NaN;
  }
}

/** `push rbp; mov rbp, rsp` */
const ENTER = Buffer.from('554889e5', 'hex');
/** `mov rsp, rbp; pop rbp`. Within a few instructions follows a `ret n`, or a plain `ret` where it has another. */
const LEAVE = Buffer.from('488be55d', 'hex');
const MAX_EPILOGUE_BYTES = 28;
const MAX_PROLOGUE_BYTES = 96;

/** Maglev's or TurboFan's. One frame of it stands for a function and those that were inlined into it. */
export class OptimizedCode extends CompiledCode {
  readonly func: JsFunction;
  readonly #positions: PositionTable;
  /** For each inlined call: the function called, and where. */
  readonly #inlinings: { readonly func: JsFunction; readonly call: SourcePosition }[] = [];
  readonly #deoptRows: Buffer;
  readonly #frames = new Map<number, readonly JsFrame[]>();
  readonly #pushedWords = new Map<number, number | undefined>();

  constructor(heap: Heap, address: number, fields: Buffer, functions: Functions) {
    super(heap, address, fields);
    const { code, deoptIndex, type } = heap.layout;
    const data = heap.elements(wordAt(fields, code.deoptData), 8);
    const functionOf = (word: number): JsFunction => {
      // A weak pointer has its second bit set too.
      const object = word - (word % 4) + 1;
      return functions.at(
        type.sharedWrapper && heap.typeOf(object) === type.sharedWrapper ? heap.field(object, 8) : object,
      );
    };
    this.func = functionOf(wordAt(data, 8 * deoptIndex.shared));
    this.#positions = new PositionTable(heap.elements(wordAt(fields, code.positions), 1), heap.layout);
    this.#deoptRows = Buffer.from(data.subarray(8 * deoptIndex.inlinings));
    const inlinings = heap.elements(wordAt(data, 8 * deoptIndex.inlinings), 1);
    const literals = inlinings.length > 0 ? heap.elements(wordAt(data, 8 * deoptIndex.literals), 8) : inlinings;
    const byLiteral = new Map([[-1, this.func]]);
    for (let at = 0; at < inlinings.length; at += INLINING_BYTES) {
      const literal = inlinings.readInt32LE(at + 8);
      const func = byLiteral.get(literal) ?? functionOf(wordAt(literals, 8 * literal));
      byLiteral.set(literal, func);
      this.#inlinings.push({ func, call: unpackPosition(wordAt(inlinings, at)) });
    }
    if (!this.isInPlace) throw new TornRead();
  }

  /** Innermost first. For a caller, `pc` is the last byte of its call. */
  framesAt(pc: number): readonly JsFrame[] {
    const offset = (pc - this.start) | 0;
    let frames = this.#frames.get(offset);
    if (!frames) {
      frames = this.#inlinedAt(this.#beforeDeoptimization(offset));
      this.#frames.set(offset, frames);
    }
    return frames;
  }

  /**
   * Before its frame is set up and after it is taken down: how many words lie on top of the return address.
   * `undefined` while it has its frame.
   */
  pushedWordsAt(pc: number): number | undefined {
    const offset = (pc - this.start) | 0;
    if (!this.#pushedWords.has(offset)) this.#pushedWords.set(offset, this.#readPushedWords(pc));
    return this.#pushedWords.get(offset);
  }

  #readPushedWords(pc: number): number | undefined {
    const { memory } = this.heap;
    const offset = pc - this.start;
    const enter = offset < MAX_PROLOGUE_BYTES ? readUpTo(memory, this.start, MAX_PROLOGUE_BYTES).indexOf(ENTER) : -1;
    if (enter !== -1 && offset <= enter + 1) return offset > enter ? 1 : 0;
    const length = Math.min(offset, MAX_EPILOGUE_BYTES);
    const before = readExactly(memory, pc - length, length);
    const leave = before.lastIndexOf(LEAVE);
    const since = before.subarray(leave + LEAVE.length);
    return leave === -1 || since[0] === 0xc2 || since.includes(0xc3) ? undefined : 0;
  }

  /** V8 redirects a frame whose code it has given up to an exit at the code's end, which has no position. */
  #beforeDeoptimization(offset: number): number | undefined {
    const slotAt = (slot: number): number => integerAt(this.#deoptRows, 8 * slot);
    const exitStart = slotAt(DEOPT.exitStart);
    if (exitStart <= 0 || offset + 1 < exitStart) return offset;
    const row = (offset + 1 - exitStart) / DEOPT.exitBytes;
    const original =
      Number.isInteger(row) && unlessTorn(() => slotAt(DEOPT.firstRow + row * DEOPT.rowSlots + DEOPT.returnOffset));
    return original && original > 0 && original < exitStart ? original - 1 : undefined;
  }

  #inlinedAt(offset: number | undefined): JsFrame[] {
    if (offset === undefined) return [{ func: this.func, offset: -1 }];
    const frames: JsFrame[] = [];
    let position = this.#positions.at(offset);
    while (position.inlining !== -1) {
      const inlining = this.#inlinings.at(position.inlining);
      if (!inlining || frames.length > MAX_INLINING_DEPTH) throw new TornRead();
      frames.push({ func: inlining.func, offset: position.offset });
      position = inlining.call;
    }
    return [...frames, { func: this.func, offset: position.offset }];
  }
}
