import { closeSync, openSync, readSync } from 'node:fs';

/** The target changed under a read, or what was read makes no sense. It costs one sample. */
export class TornRead extends Error {}

/** Also true of a read past the end of a buffer, which a nonsensical length or offset leads to. */
export function isTorn(error: unknown): boolean {
  return error instanceof TornRead || error instanceof RangeError;
}

/** The work's result, or `undefined` if it meets a torn read. */
export function unlessTorn<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch (error) {
    if (isTorn(error)) return undefined;
    throw error;
  }
}

/** A file, or the memory of a process. Addresses are plain numbers, since those of user space have 47 bits. */
export interface ByteSource {
  /** Fills as much of `bytes` as can be read, and gives that length. */
  readInto(bytes: Uint8Array, address: number): number;
}

/** More than any table or source text that is worth reading. */
const MAX_READ_BYTES = 512 * 1024 * 1024;

export class OpenFile implements ByteSource {
  readonly fd: number;

  constructor(path: string, flags: number | string = 'r') {
    this.fd = openSync(path, flags);
  }

  readInto(bytes: Uint8Array, address: number): number {
    if (!Number.isSafeInteger(address) || address < 0) return 0;
    try {
      return readSync(this.fd, bytes, 0, bytes.length, address);
    } catch {
      // Nothing is mapped there, or the thread or process has gone.
      return 0;
    }
  }

  close(): void {
    closeSync(this.fd);
  }
}

export function readExactly(source: ByteSource, address: number, length: number): Buffer {
  if (!(length >= 0 && length <= MAX_READ_BYTES)) throw new TornRead();
  const bytes = Buffer.allocUnsafe(length);
  if (source.readInto(bytes, address) !== length) throw new TornRead();
  return bytes;
}

export function readUpTo(source: ByteSource, address: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, source.readInto(bytes, address));
}

/** A 64-bit word. It is exact if it is an address. */
export function wordAt(bytes: Buffer, offset: number): number {
  // It runs several times for each frame, and `readUInt32LE` would check its argument's type each time.
  if (!(offset >= 0 && offset + 8 <= bytes.length)) throw new TornRead();
  const low = bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
  const high = bytes[offset + 4] | (bytes[offset + 5] << 8) | (bytes[offset + 6] << 16) | (bytes[offset + 7] << 24);
  return (high >>> 0) * 2 ** 32 + (low >>> 0);
}

const word = Buffer.alloc(8);

export function readWord(source: ByteSource, address: number): number {
  if (source.readInto(word, address) !== word.length) throw new TornRead();
  return wordAt(word, 0);
}

/** A `std::string`, as libstdc++ lays it out. */
export function readStdString(source: ByteSource, address: number, maxLength: number): string {
  const header = readExactly(source, address, 16);
  if (wordAt(header, 8) > maxLength) throw new TornRead();
  return readExactly(source, wordAt(header, 0), wordAt(header, 8)).toString();
}

/** Reads the variable-length numbers of DWARF and of V8's tables, which hold seven bits a byte, lowest first. */
export class Cursor {
  readonly bytes: Buffer;
  at: number;

  constructor(bytes: Buffer, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    if (!(this.at < this.bytes.length)) throw new TornRead();
    return this.bytes[this.at++];
  }

  fixed(size: number): number {
    this.at += size;
    return this.bytes.readUIntLE(this.at - size, size);
  }

  unsigned(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new TornRead();
  }

  /** DWARF's way, in which the highest bit is the sign. */
  signed(): number {
    const start = this.at;
    const value = this.unsigned();
    return this.bytes[this.at - 1] & 64 ? value - 128 ** (this.at - start) : value;
  }

  /** V8's way, in which the lowest bit is the sign. */
  zigzag(): number {
    const value = this.unsigned();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}
