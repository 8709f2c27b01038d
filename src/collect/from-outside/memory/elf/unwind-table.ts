import { countBefore } from '../../../symbols/positions.js';
import { Cursor, TornRead } from '../target-memory.js';
import type { ElfFile } from './elf-file.js';

// `.eh_frame`, the call frame information of DWARF (section 6.4), as far as it tells how to find a caller.

/** DWARF's numbers for the registers of x64. */
export const REGISTER = { fp: 6, sp: 7, returnAddress: 16 } as const;

/** How to get from one instruction to its caller. The base is the caller's stack pointer, DWARF's "CFA". */
export interface UnwindRule {
  readonly baseRegister: number;
  readonly baseOffset: number;
  /** If set, the sum of those two is where a word is stored, and the base is that word plus this. */
  readonly afterLoad: number | undefined;
  /** Where the caller's frame pointer is saved, from the base. Without it, the register still holds it. */
  readonly savedFpOffset: number | undefined;
  /** How far below the base the saved registers reach. */
  readonly savedBytes: number | undefined;
  /** The outermost frame of a thread. */
  readonly isRoot: boolean;
}

/** The instructions of a function that come before the offset `end`, and after those of the stretch before. */
interface Stretch {
  readonly end: number;
  readonly rule: UnwindRule;
}

/** Version 1, with a 32-bit count and a table of 32-bit offsets from the header. Every linker writes this. */
const INDEX_FORMAT = 0x3b031b01;
const ENCODING_RELATIVE_32 = 0x1b;
const MAX_ENTRY_BYTES = 1 << 20;
const UNKNOWN_REGISTER = -1;
const NO_RULE: UnwindRule = {
  baseRegister: UNKNOWN_REGISTER,
  baseOffset: 0,
  afterLoad: undefined,
  savedFpOffset: undefined,
  savedBytes: undefined,
  isRoot: false,
};

export class UnwindTable {
  readonly #file: ElfFile;
  readonly #address: number;
  /** Pairs: the start of a function, and its entry. */
  readonly #index: Int32Array;
  /** By their row in that. */
  readonly #functions = new Map<number, readonly Stretch[]>();
  readonly #commons = new Map<number, CommonEntry>();

  constructor(file: ElfFile) {
    if (file.frameIndexAddress === undefined) throw new TornRead();
    this.#file = file;
    this.#address = file.frameIndexAddress;
    const header = file.read(this.#address, 12);
    if (header.readUInt32LE(0) !== INDEX_FORMAT) throw new TornRead();
    const { buffer, byteOffset, length } = file.read(this.#address + 12, header.readUInt32LE(8) * 8);
    this.#index = new Int32Array(buffer, byteOffset, length / 4);
  }

  ruleAt(address: number): UnwindRule | undefined {
    const index = this.#index;
    const fromHeader = address - this.#address;
    const row = countBefore(index.length / 2, (at) => index[2 * at] <= fromHeader) - 1;
    if (row < 0) return undefined;
    let stretches = this.#functions.get(row);
    if (!stretches) {
      stretches = this.#stretchesAt(this.#address + index[2 * row + 1]);
      this.#functions.set(row, stretches);
    }
    const rule = stretches.find(({ end }) => fromHeader - index[2 * row] < end)?.rule;
    return rule?.baseRegister === UNKNOWN_REGISTER ? undefined : rule;
  }

  #stretchesAt(entryAddress: number): Stretch[] {
    const entry = this.#entryAt(entryAddress);
    const commonAddress = entryAddress + 4 - entry.fixed(4);
    const common = this.#commons.get(commonAddress) ?? readCommonEntry(this.#entryAt(commonAddress));
    if (!common) return [];
    this.#commons.set(commonAddress, common);
    entry.at += 4;
    const bytes = entry.fixed(4);
    skipBlock(entry);
    return run(entry, common, bytes);
  }

  #entryAt(address: number): Cursor {
    const length = this.#file.read(address, 4).readUInt32LE(0);
    if (length > MAX_ENTRY_BYTES) throw new TornRead();
    return new Cursor(this.#file.read(address + 4, length));
  }
}

interface CommonEntry {
  readonly codeFactor: number;
  readonly dataFactor: number;
  readonly initial: UnwindRule;
}

function readCommonEntry(entry: Cursor): CommonEntry | undefined {
  entry.at = 5;
  let letters = '';
  for (let byte = entry.byte(); byte !== 0; byte = entry.byte()) letters += String.fromCharCode(byte);
  const codeFactor = entry.unsigned();
  const dataFactor = entry.signed();
  entry.unsigned();
  // The data of `R`, which says how addresses are encoded, comes last. Signal frames (`S`) are not followed.
  if (!/^zP?L?R$/.test(letters)) return undefined;
  skipBlock(entry);
  if (entry.bytes[entry.at - 1] !== ENCODING_RELATIVE_32) return undefined;
  const common = { codeFactor, dataFactor, initial: NO_RULE };
  return { ...common, initial: run(entry, common, 1)[0].rule };
}

function skipBlock(cursor: Cursor): Buffer {
  const length = cursor.unsigned();
  cursor.at += length;
  return cursor.bytes.subarray(cursor.at - length, cursor.at);
}

/** Runs the instructions of an entry, whose function has this many bytes. */
function run(code: Cursor, { codeFactor, dataFactor, initial }: CommonEntry, bytes: number): Stretch[] {
  const stretches: Stretch[] = [];
  const remembered: UnwindRule[] = [];
  let rule = { ...initial };
  let location = 0;
  const advance = (steps: number): void => {
    location += steps * codeFactor;
    stretches.push({ end: Math.min(location, bytes), rule: { ...rule } });
  };
  const change = (fields: Partial<UnwindRule>): void => void Object.assign(rule, fields);
  const save = (register: number, place?: number): void => {
    if (register === REGISTER.fp) rule.savedFpOffset = place;
    if (place) rule.savedBytes = Math.max(rule.savedBytes ?? 0, -place);
  };
  while (!code.isAtEnd) {
    const byte = code.byte();
    const operand = byte & 63;
    switch (byte >= 0x40 ? byte & 0xc0 : byte) {
      case 0x40: // advance_loc
        advance(operand);
        break;
      case 0x02: // advance_loc1
      case 0x03: // advance_loc2
      case 0x04: // advance_loc4
        advance(code.fixed(2 ** (byte - 2)));
        break;
      case 0x80: // offset
        save(operand, code.unsigned() * dataFactor);
        break;
      case 0x05: // offset_extended
        save(code.unsigned(), code.unsigned() * dataFactor);
        break;
      case 0x11: // offset_extended_sf
        save(code.unsigned(), code.signed() * dataFactor);
        break;
      case 0xc0: // restore
        save(operand);
        break;
      case 0x06: // restore_extended
      case 0x08: // same_value
        save(code.unsigned());
        break;
      case 0x07: // undefined
        if (code.unsigned() === REGISTER.returnAddress) change({ isRoot: true });
        break;
      case 0x09: // register
        if (code.unsigned() === REGISTER.returnAddress) change({ baseRegister: UNKNOWN_REGISTER });
        code.unsigned();
        break;
      case 0x0a: // remember_state
        remembered.push({ ...rule });
        break;
      case 0x0b: // restore_state
        rule = remembered.pop() ?? rule;
        break;
      case 0x0c: // def_cfa
        change({ baseRegister: code.unsigned(), baseOffset: code.unsigned(), afterLoad: undefined });
        break;
      case 0x0d: // def_cfa_register
        change({ baseRegister: code.unsigned(), afterLoad: undefined });
        break;
      case 0x0e: // def_cfa_offset
        change({ baseOffset: code.unsigned() });
        break;
      case 0x0f: // def_cfa_expression
        change(baseOfExpression(new Cursor(skipBlock(code))));
        break;
      case 0x10: // expression
        save(code.unsigned());
        skipBlock(code);
        break;
      case 0x2e: // GNU_args_size
        code.unsigned();
        break;
      case 0x00: // nop
        break;
      default:
        // What came before an unknown instruction still holds.
        return [...stretches, { end: bytes, rule: NO_RULE }];
    }
  }
  return [...stretches, { end: bytes, rule }];
}

const OPERATION = { load: 0x06, add: 0x23, firstRegister: 0x70, instructionPointer: 0x80 } as const;

/** The two expressions that are common: that of code which realigns its stack, as OpenSSL does, and that of the PLT. */
function baseOfExpression(code: Cursor): Partial<UnwindRule> {
  const baseRegister = code.byte() - OPERATION.firstRegister;
  const baseOffset = code.signed();
  const operation = code.isAtEnd ? OPERATION.instructionPointer : code.byte();
  // A PLT entry has pushed nothing yet at its first jump, which is all that runs once the symbol is bound.
  if (operation === OPERATION.instructionPointer) return { baseRegister, baseOffset, afterLoad: undefined };
  if (operation !== OPERATION.load) return { baseRegister: UNKNOWN_REGISTER };
  const afterLoad = !code.isAtEnd && code.byte() === OPERATION.add ? code.unsigned() : 0;
  return { baseRegister: code.isAtEnd ? baseRegister : UNKNOWN_REGISTER, baseOffset, afterLoad };
}
