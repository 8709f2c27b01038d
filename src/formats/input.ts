import { gunzipSync } from 'node:zlib';
import { formatWeight } from '../model/display.js';
import { codeOf, messageOf } from '../model/errors.js';
import { DamagedError, type Input } from './format.js';

/** Also after decompression. V8 has no string much longer than this, so no larger JSON could be parsed. */
export const MAX_INPUT_BYTES = 500e6;

/** How much of a file tells whether it is text. */
const PROBE_BYTES = 4096;

export function tooLarge(): DamagedError {
  return new DamagedError(`it holds more than the limit of ${formatWeight(MAX_INPUT_BYTES, 'bytes')}`);
}

export function openInput(content: Uint8Array, name: string): Input {
  if (content.length > MAX_INPUT_BYTES) throw tooLarge();
  const bytes = decompress(Buffer.from(content.buffer, content.byteOffset, content.length));
  if (bytes.length === 0) throw new DamagedError('the file is empty');
  const text = once(() => decodeText(bytes));
  return { name, bytes, text, json: once(() => parseJson(text())) };
}

function once<Value>(compute: () => Value): () => Value {
  let known: [Value] | undefined;
  return () => {
    known ??= [compute()];
    return known[0];
  };
}

function decompress(bytes: Buffer): Buffer {
  let unpacked = bytes;
  // Twice, because a pprof file is gzip already and people compress it again.
  for (let layer = 0; layer < 2 && unpacked[0] === 0x1f && unpacked[1] === 0x8b; layer++) unpacked = gunzip(unpacked);
  return unpacked;
}

function gunzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_INPUT_BYTES, chunkSize: 2 ** 18 });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    if (codeOf(error) === 'Z_BUF_ERROR') throw new DamagedError('its gzip data is cut short', bytes.length);
    throw new DamagedError(`its gzip data is damaged (${messageOf(error)})`);
  }
}

function decodeText(bytes: Buffer): string | undefined {
  const probe = bytes.subarray(0, PROBE_BYTES);
  const encoding = encodingOf(probe);
  if (decode(probe, encoding).includes('\0')) return undefined;
  return decode(bytes, encoding).replace(/^\ufeff+/, '');
}

type Encoding = 'utf8' | 'utf16le' | 'utf16be';

/** UTF-16 with no byte-order mark shows by its first two characters, which are ASCII in every format. */
export function encodingOf([a, b, c, d]: Buffer): Encoding {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf16be';
  return 'utf8';
}

function decode(bytes: Buffer, encoding: Encoding): string {
  if (encoding !== 'utf16be') return bytes.toString(encoding);
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString('utf16le');
}

/** Narrower than a first `{` or `[`: folded stacks may begin with `[unknown]` or `{main}`. */
const JSON_START = /^\s*(\{\s*("|\}|$)|\[\s*([{["\]]|$))/;

function parseJson(text: string | undefined): unknown {
  if (text === undefined || !JSON_START.test(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const isCutShort = /end of JSON/.test(messageOf(error)) || Number(position) >= text.trimEnd().length;
    if (isCutShort) throw new DamagedError('its JSON is cut short');
    throw new DamagedError(`its JSON is damaged${position ? ` at character ${position}` : ''}`);
  }
}
