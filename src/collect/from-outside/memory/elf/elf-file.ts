import { type ByteSource, readExactly, readUpTo, TornRead, wordAt } from '../target-memory.js';

export interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly fileBytes: number;
  readonly memoryBytes: number;
}

export interface Section {
  readonly type: number;
  readonly offset: number;
  readonly bytes: number;
  /** For a symbol table, the index of the section that holds its names. */
  readonly link: number;
}

/** 64 bits, little-endian. */
const MAGIC = Buffer.from('\x7fELF\x02\x01', 'latin1');
const MACHINE_X64 = 62;
const SEGMENT = { load: 1, note: 4, frameIndex: 0x6474e550 } as const;
const NOTE_BUILD_ID = 3;

/** An executable or a library for x64. Addresses are those of the file, before it is moved. Damage is a `TornRead`. */
export class ElfFile {
  readonly source: ByteSource;
  readonly entryPoint: number;
  readonly sections: readonly Section[];
  readonly loads: readonly Segment[];
  /** The address of `.eh_frame_hdr`. */
  readonly frameIndexAddress: number | undefined;
  readonly #notes: readonly Segment[];

  constructor(source: ByteSource) {
    const header = readExactly(source, 0, 64);
    if (!header.subarray(0, MAGIC.length).equals(MAGIC) || header.readUInt16LE(18) !== MACHINE_X64)
      throw new TornRead();
    const segments = rowsOf(source, wordAt(header, 32), header.readUInt16LE(56), 56).map((row) => ({
      type: row.readUInt32LE(0),
      offset: wordAt(row, 8),
      address: wordAt(row, 16),
      fileBytes: wordAt(row, 32),
      memoryBytes: wordAt(row, 40),
    }));
    this.source = source;
    this.entryPoint = wordAt(header, 24);
    this.loads = segments.filter(({ type }) => type === SEGMENT.load);
    this.#notes = segments.filter(({ type }) => type === SEGMENT.note);
    this.frameIndexAddress = segments.find(({ type }) => type === SEGMENT.frameIndex)?.address;
    this.sections = rowsOf(source, wordAt(header, 40), header.readUInt16LE(60), 64).map((row) => ({
      type: row.readUInt32LE(4),
      offset: wordAt(row, 24),
      bytes: wordAt(row, 32),
      link: row.readUInt32LE(40),
    }));
  }

  get buildId(): string | undefined {
    for (const { offset, fileBytes } of this.#notes) {
      const notes = readUpTo(this.source, offset, Math.min(fileBytes, 4096));
      for (let at = 0; at + 12 <= notes.length; ) {
        const start = at + 12 + padded(notes.readUInt32LE(at));
        const length = notes.readUInt32LE(at + 4);
        if (notes.readUInt32LE(at + 8) === NOTE_BUILD_ID) return notes.toString('hex', start, start + length);
        at = start + padded(length);
      }
    }
    return undefined;
  }

  addressOfOffset(offset: number): number | undefined {
    const load = this.loads.find((it) => offset >= it.offset && offset < it.offset + it.fileBytes);
    return load && load.address + offset - load.offset;
  }

  /** The bytes that the file gives an address at the start. Those that it leaves out are zero. */
  read(address: number, length: number): Buffer {
    const load = this.loads.find((it) => address >= it.address && address < it.address + it.memoryBytes);
    if (!load) throw new TornRead();
    const inside = address - load.address;
    if (inside < load.fileBytes) return readExactly(this.source, load.offset + inside, length);
    if (length > 8) throw new TornRead();
    return Buffer.alloc(length);
  }
}

/** A table that is cut off has the rows that are there. */
function rowsOf(source: ByteSource, offset: number, count: number, rowBytes: number): Buffer[] {
  const table = readUpTo(source, offset, count * rowBytes);
  const length = Math.floor(table.length / rowBytes);
  return Array.from({ length }, (_, row) => table.subarray(row * rowBytes, (row + 1) * rowBytes));
}

function padded(length: number): number {
  return Math.ceil(length / 4) * 4;
}
