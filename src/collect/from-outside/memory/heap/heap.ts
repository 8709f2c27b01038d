import { AddressMap } from '../address-map.js';
import { type ByteSource, readExactly, readUpTo, readWord, TornRead, wordAt } from '../target-memory.js';
import { type Layout, OFFSET } from './layout.js';
import { ObjectCache } from './object-cache.js';

const STRING = {
  shapeMask: 7,
  sequential: 0,
  cons: 1,
  external: 2,
  sliced: 3,
  thin: 5,
  oneByte: 8,
  uncached: 16,
} as const;
const MAX_STRING_PIECES = 1000;
const TEXT_FINGERPRINT_BYTES = 64;
const MAX_TABLE_BYTES = 16e6;
const SHORT_ARRAY_BYTES = 512;
const MAX_MAPS = 1000;

/** Where a part of a string's characters lies. */
interface Piece {
  readonly address: number;
  readonly bytes: number;
  readonly encoding: 'latin1' | 'utf16le';
}

const textBuffer = Buffer.alloc(64 * 1024);

/** A pointer to an object has its lowest bit set. A small integer is in the upper half of its word. */
export function isPointer(word: number): boolean {
  return word % 8 === 1 && word < 2 ** 47;
}

function addressOf(object: number): number {
  if (!isPointer(object)) throw new TornRead();
  return object - 1;
}

export function integerAt(bytes: Buffer, offset: number): number {
  if (bytes.readUInt32LE(offset) !== 0) throw new TornRead();
  return bytes.readInt32LE(offset + 4);
}

/** Reads V8's objects, by their tagged pointers. Whatever is not what it should be is a `TornRead`. */
export class Heap {
  readonly memory: ByteSource;
  readonly layout: Layout;
  /**
   * The maps of V8's own kinds of object are read-only, and never move. Any other may give way to another of a
   * different type, but not to one of those, so what is kept still tells what an object is not.
   */
  readonly #typesOfMaps = new AddressMap<number>();
  /** By length. */
  readonly #scratch = new Map<number, Buffer>();
  #cache: ObjectCache | undefined;

  constructor(memory: ByteSource, layout: Layout) {
    this.memory = memory;
    this.layout = layout;
  }

  /** Most threads have no JavaScript, and never need it. */
  get #objects(): ObjectCache {
    this.#cache ??= new ObjectCache(this.memory);
    return this.#cache;
  }

  /** Until this is called, a field may be given as it was when its object was first read. */
  forgetFields(): void {
    this.#cache?.clear();
  }

  read(object: number, length: number, offset = 0): Buffer {
    return readExactly(this.memory, addressOf(object) + offset, length);
  }

  field(object: number, offset: number): number {
    return this.#objects.word(addressOf(object), offset);
  }

  /** Read anew, to tell whether it has changed. */
  currentField(object: number, offset: number): number {
    return readWord(this.memory, addressOf(object) + offset);
  }

  /** A field of 32 bits. */
  int32(object: number, offset: number): number {
    return this.#objects.int32(addressOf(object), offset);
  }

  /** A field that holds a small integer. */
  integer(object: number, offset: number): number {
    const word = this.field(object, offset);
    if (word % 2 ** 32 !== 0) throw new TornRead();
    return (word / 2 ** 32) | 0;
  }

  /** Whether what follows the object's map is still this. */
  hasBytes(object: number, expected: Buffer): boolean {
    let scratch = this.#scratch.get(expected.length);
    if (!scratch) {
      scratch = Buffer.alloc(expected.length);
      this.#scratch.set(expected.length, scratch);
    }
    return this.memory.readInto(scratch, object + 7) === scratch.length && scratch.equals(expected);
  }

  /** An object that has been moved has its new address where its map was, and that is no tagged pointer. */
  typeOf(object: number): number {
    return this.typeOfMap(this.field(object, 0));
  }

  typeOfMap(map: number): number {
    let type = this.#typesOfMaps.get(map);
    if (type === undefined) {
      type = this.#readType(map);
      if (this.#typesOfMaps.size >= MAX_MAPS) this.#typesOfMaps.clear();
      this.#typesOfMaps.set(map, type);
    }
    return type;
  }

  /** Its map is not read-only. */
  isRegExp(object: number): boolean {
    return this.#readType(this.field(object, 0)) === this.layout.type.regExp;
  }

  /** The first bytes of an object, which must be of this type. */
  object(object: number, type: number, length: number): Buffer {
    const fields = this.read(object, length);
    if (this.typeOfMap(wordAt(fields, 0)) !== type) throw new TornRead();
    return fields;
  }

  expect(object: number, type: number): number {
    if (this.typeOf(object) !== type) throw new TornRead();
    return object;
  }

  isString(object: number): boolean {
    return isPointer(object) && this.typeOf(object) < this.layout.type.firstNonString;
  }

  /** The content of an array whose elements have `elementBytes` each. */
  elements(array: number, elementBytes: number, offset: number = OFFSET.array.data): Buffer {
    // That may be more than the array has, but spares most a second read.
    const head = readUpTo(this.memory, addressOf(array), SHORT_ARRAY_BYTES);
    const bytes = integerAt(head, OFFSET.array.length) * elementBytes;
    const isString = this.typeOfMap(wordAt(head, 0)) < this.layout.type.firstNonString;
    if (bytes < 0 || bytes > MAX_TABLE_BYTES || isString) throw new TornRead();
    return offset + bytes <= head.length ? head.subarray(offset, offset + bytes) : this.read(array, bytes, offset);
  }

  /** The empty string for anything else, such as `undefined`. */
  optionalString(object: number, maxLength: number): string {
    return this.isString(object) ? this.string(object, maxLength) : '';
  }

  string(object: number, maxLength: number): string {
    const isPlain = (this.typeOf(object) & (STRING.shapeMask | STRING.oneByte)) === STRING.oneByte;
    const short =
      isPlain && this.isString(object)
        ? this.#objects.latin1(addressOf(object), OFFSET.string.data, this.lengthOfString(object))
        : undefined;
    return short ?? [...this.partsOfString(object, maxLength)].join('');
  }

  lengthOfString(object: number): number {
    return this.int32(object, OFFSET.string.length);
  }

  /**
   * Short parts, read through one buffer. Fresh memory for a long text would hold sampling up with its page faults. The
   * caller may take its time: only the characters must stay in place, and not the small objects that lead to them.
   */
  *partsOfString(object: number, maxLength: number): Generator<string, undefined> {
    for (const { address, bytes, encoding } of this.#piecesOf(object, maxLength)) {
      const beginning = (): Buffer => readExactly(this.memory, address, TEXT_FINGERPRINT_BYTES);
      const first = bytes > textBuffer.length ? beginning() : undefined;
      for (let at = 0; at < bytes; at += textBuffer.length) {
        const part = textBuffer.subarray(0, bytes - at);
        if (this.memory.readInto(part, address + at) !== part.length) throw new TornRead();
        if (first && !first.equals(beginning())) throw new TornRead();
        yield part.toString(encoding);
      }
    }
  }

  #piecesOf(object: number, maxLength: number): Piece[] {
    const pieces: Piece[] = [];
    const pending = [{ piece: object, start: 0, length: this.lengthOfString(object) }];
    if (pending[0].length > maxLength) throw new TornRead();
    for (let count = 0, next = pending.pop(); next; next = pending.pop()) {
      const { piece, start, length } = next;
      const type = this.typeOf(piece);
      const isSound =
        type < this.layout.type.firstNonString &&
        start >= 0 &&
        length >= 0 &&
        start + length <= this.lengthOfString(piece);
      if (!isSound || ++count > MAX_STRING_PIECES) throw new TornRead();
      const shape = type & STRING.shapeMask;
      if (shape === STRING.sequential || shape === STRING.external) {
        const width = type & STRING.oneByte ? 1 : 2;
        const address = this.#charactersOf(piece, type) + start * width;
        pieces.push({ address, bytes: length * width, encoding: width === 1 ? 'latin1' : 'utf16le' });
        continue;
      }
      const first = this.field(piece, OFFSET.string.data);
      if (shape === STRING.cons) {
        const inFirst = Math.max(0, Math.min(length, this.lengthOfString(first) - start));
        const second = this.field(piece, OFFSET.string.second);
        if (inFirst < length)
          pending.push({
            piece: second,
            start: start + inFirst - this.lengthOfString(first),
            length: length - inFirst,
          });
        if (inFirst > 0) pending.push({ piece: first, start, length: inFirst });
      } else {
        const skipped = shape === STRING.sliced ? this.integer(piece, OFFSET.string.sliceStart) : 0;
        pending.push({ piece: first, start: start + skipped, length });
      }
    }
    return pieces;
  }

  #readType(address: number): number {
    const map = this.read(address, OFFSET.map.instanceType + 2);
    // Every map has a map that is its own map.
    if (this.field(wordAt(map, 0), 0) !== wordAt(map, 0)) throw new TornRead();
    return map.readUInt16LE(OFFSET.map.instanceType);
  }

  #charactersOf(string: number, type: number): number {
    if ((type & STRING.shapeMask) === STRING.sequential) return string - 1 + OFFSET.string.data;
    if (!(type & STRING.uncached)) return this.field(string, OFFSET.string.externalData);
    // The string has no room for the pointer, so its resource keeps it, after its vtable.
    return readWord(this.memory, this.field(string, OFFSET.string.data) + 8);
  }
}
