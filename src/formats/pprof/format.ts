import { DamagedError, type Format } from '../format.js';
import { readPprof } from './read.js';
import { writePprof } from './write.js';

/** The schema is proto/profile.proto in github.com/google/pprof. */
export const pprof: Format = {
  name: 'pprof',
  endings: ['.pprof', '.pb.gz'],
  isBinary: true,

  read(input) {
    if (!isPprof(input.bytes)) return undefined;
    return readPprof(input);
  },

  write: writePprof,
};

const VARINT = 0;
const LENGTH_DELIMITED = 2;
const SAMPLE_TYPE = 1;
const STRING = 6;
const PERIOD_TYPE = 11;
/** Leaves room for fields that the schema may gain. */
const MAX_FIELD = 31;

/**
 * The format has no signature, and the decoder accepts a message that is cut short. So this walks the outer fields,
 * looking for a value type or the empty string that begins every string table.
 */
function isPprof(bytes: Buffer): boolean {
  let at = 0;
  function varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) break;
    }
    return value;
  }

  let isRecognised = false;
  while (at < bytes.length) {
    const start = at;
    const tag = varint();
    const [field, wireType] = [Math.floor(tag / 8), tag % 8];
    if (field === 0 || field > MAX_FIELD || (wireType !== VARINT && wireType !== LENGTH_DELIMITED)) {
      if (isRecognised) throw new DamagedError('its pprof data is damaged', start);
      return false;
    }
    const length = varint();
    if (wireType === VARINT || at > bytes.length) continue;
    if (field === SAMPLE_TYPE || field === PERIOD_TYPE) isRecognised ||= length <= 12 && bytes[at] === 0x08;
    if (field === STRING) isRecognised ||= length === 0 && bytes[at] === bytes[start];
    at += length;
  }
  if (isRecognised && at > bytes.length) throw new DamagedError('its pprof data is cut short', bytes.length);
  return isRecognised;
}
