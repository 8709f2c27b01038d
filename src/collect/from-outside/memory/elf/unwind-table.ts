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
  readonly afterLoad?: number;
  /** Where the caller's frame pointer is saved, from the base. Without it, the register still holds it. */
  readonly savedFpOffset?: number;
  /** How far below the base the saved registers reach. */
  readonly savedBytes?: number;
  /** The outermost frame of a thread. */
  readonly isRoot?: boolean;
}

/** Version 1, with a 32-bit count and a table of 32-bit offsets from the header. Every linker writes this. */
const INDEX_FORMAT = 0x3b031b01;
const ENCODING_RELATIVE_32 = 0x1b;
const MAX_ENTRY_BYTES = 1 << 20;
const UNKNOWN_REGISTER = -1;

export class UnwindTable {
  readonly #file: ElfFile;
  readonly #address: number;
  /** Pairs: the start of a function, and its entry. */
  readonly #index: Buffer;

  constructor(file: ElfFile) {
    if (file.frameIndexAddress === undefined) throw new TornRead();
    this.#file = file;
    this.#address = file.frameIndexAddress;
    const header = file.read(this.#address, 12);
    if (header.readUInt32LE(0) !== INDEX_FORMAT) throw new TornRead();
    this.#index = file.read(this.#address + 12, header.readUInt32LE(8) * 8);
  }

  ruleAt(address: number): UnwindRule | undefined {
    const index = this.#index;
    const row = countBefore(index.length / 8, (at) => this.#address + index.readInt32LE(at * 8) <= address) - 1;
    if (row < 0) return undefined;
    const offset = address - (this.#address + index.readInt32LE(row * 8));
    const entryAddress = this.#address + index.readInt32LE(row * 8 + 4);
    const entry = this.#entryAt(entryAddress);
    const common = readCommonEntry(this.#entryAt(entryAddress + 4 - entry.fixed(4)));
    entry.at += 4;
    if (!common || offset >= entry.fixed(4)) return undefined;
    skipBlock(entry);
    const initial = run(common.instructions, common, { baseRegister: UNKNOWN_REGISTER, baseOffset: 0 }, 0);
    const rule = run(entry, common, initial, offset);
    return rule.baseRegister === UNKNOWN_REGISTER ? undefined : rule;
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
  readonly instructions: Cursor;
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
  return entry.bytes[entry.at - 1] === ENCODING_RELATIVE_32
    ? { codeFactor, dataFactor, instructions: entry }
    : undefined;
}

function skipBlock(cursor: Cursor): Buffer {
  const length = cursor.unsigned();
  cursor.at += length;
  return cursor.bytes.subarray(cursor.at - length, cursor.at);
}

/** Runs an entry's instructions as far as the instruction at `offset` of its function. */
function run(code: Cursor, { codeFactor, dataFactor }: CommonEntry, initial: UnwindRule, offset: number): UnwindRule {
  const remembered: UnwindRule[] = [];
  let rule = initial;
  const change = (fields: Partial<UnwindRule>): void => {
    rule = { ...rule, ...fields };
  };
  const save = (register: number, place?: number): void => {
    if (register === REGISTER.fp) change({ savedFpOffset: place });
    if (place) change({ savedBytes: Math.max(rule.savedBytes ?? 0, -place) });
  };
  for (let location = 0; location <= offset && !code.isAtEnd; ) {
    const byte = code.byte();
    const operand = byte & 63;
    switch (byte >= 0x40 ? byte & 0xc0 : byte) {
      case 0x40: // advance_loc
        location += operand * codeFactor;
        break;
      case 0x02: // advance_loc1
      case 0x03: // advance_loc2
      case 0x04: // advance_loc4
        location += code.fixed(2 ** (byte - 2)) * codeFactor;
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
        remembered.push(rule);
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
        throw new TornRead();
    }
  }
  return rule;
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
