import { DamagedError } from '../format.js';
import { Budget, BYTES_PER, memoryLimit } from '../limits.js';

// The format has no signature, and the decoder accepts a message that is cut short and builds whatever it is given.
// So the fields are walked first, without building anything.

const VARINT = 0;
const LENGTH_DELIMITED = 2;
const FIELD = { sampleType: 1, sample: 2, location: 4, string: 6, periodType: 11 } as const;
/** Leaves room for fields that the schema may gain. */
const MAX_FIELD = 31;
/** About what the decoder makes of a message, and of a byte in a list of numbers. */
const MESSAGE_BYTES = 300;
const NUMBER_BYTES = BYTES_PER.cell;

/** Steps through the fields of a message. */
class Fields {
  number = 0;
  /** Of the field's tag. */
  start = 0;
  /** Of a length-delimited field's content, which ends at `at`. Otherwise -1. */
  length = -1;
  at: number;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer, from: number) {
    this.#bytes = bytes;
    this.at = from;
  }

  /** False if what follows is no field. */
  next(): boolean {
    this.start = this.at;
    const tag = this.#varint();
    const wireType = tag % 8;
    this.number = Math.floor(tag / 8);
    if (this.number === 0 || this.number > MAX_FIELD) return false;
    const value = this.#varint();
    this.length = wireType === LENGTH_DELIMITED && this.at <= this.#bytes.length ? value : -1;
    this.at += Math.max(this.length, 0);
    return wireType === VARINT || wireType === LENGTH_DELIMITED;
  }

  #varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.#bytes[this.at++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) break;
    }
    return value;
  }
}

/** Looks for a value type, or the empty string that begins every string table. Throws if it is too large. */
export function isPprof(bytes: Buffer): boolean {
  const fields = new Fields(bytes, 0);
  const budget = new Budget(memoryLimit);
  let isRecognised = false;
  let unpaidBytes = 0;
  while (fields.at < bytes.length) {
    if (!fields.next()) {
      if (isRecognised) throw new DamagedError('its pprof data is damaged', fields.start);
      return false;
    }
    const { number, length, start, at } = fields;
    unpaidBytes += memoryOf(bytes, fields);
    if (length === -1) continue;
    if (number === FIELD.sampleType || number === FIELD.periodType)
      isRecognised ||= length <= 12 && bytes[at - length] === 0x08;
    if (number === FIELD.string) isRecognised ||= length === 0 && bytes[at] === bytes[start];
    if (!isRecognised) continue;
    budget.spend(unpaidBytes);
    unpaidBytes = 0;
  }
  if (isRecognised && fields.at > bytes.length) throw new DamagedError('its pprof data is cut short', bytes.length);
  return isRecognised;
}

/** What the decoder will make of the field that `fields` is at. */
function memoryOf(bytes: Buffer, { number, length, at }: Fields): number {
  if (length === -1 || at > bytes.length) return NUMBER_BYTES;
  let memory = MESSAGE_BYTES + length * (number === FIELD.string ? 2 : NUMBER_BYTES);
  if (number !== FIELD.sample && number !== FIELD.location) return memory;
  // These hold messages of their own: labels and lines.
  for (const inner = new Fields(bytes, at - length); inner.at < at && inner.next(); ) {
    if (inner.length !== -1) memory += BYTES_PER.sample;
  }
  return memory;
}
