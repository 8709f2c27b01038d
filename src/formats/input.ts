import { gunzipSync } from 'node:zlib';
import { codeOf, messageOf } from '../model/errors.js';
import { DamagedError, type Input } from './format.js';
import { checkJsonSize, JSON_START, parseJson } from './json.js';
import { MAX_INPUT_BYTES, tooLarge } from './limits.js';
import { decodeText } from './text.js';

/** How much of a file tells whether it is text. */
const PROBE_BYTES = 4096;
const HEAD_BYTES = 2 ** 18;

export function openInput(content: Uint8Array, name: string): Input {
  if (content.length > MAX_INPUT_BYTES) throw tooLarge();
  const bytes = decompress(Buffer.from(content.buffer, content.byteOffset, content.length));
  if (bytes.length === 0) throw new DamagedError('the file is empty');
  const head = once(() => {
    const isText = !decodeText(bytes.subarray(0, PROBE_BYTES)).includes('\0');
    return isText ? decodeText(bytes.subarray(0, HEAD_BYTES)) : '';
  });
  const json = once(() => {
    if (!JSON_START.test(head())) return undefined;
    checkJsonSize(bytes);
    return parseJson(decodeText(bytes));
  });
  return { name, bytes, head, json };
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
  // The file ends in its unpacked size. Given room for all of that, zlib need not join pieces, which takes twice as much.
  const statedSize = bytes.length < 4 ? 0 : bytes.readUInt32LE(bytes.length - 4);
  const chunkSize = Math.max(statedSize <= MAX_INPUT_BYTES ? statedSize + 1 : 0, 2 ** 18);
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_INPUT_BYTES, chunkSize });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    if (codeOf(error) === 'Z_BUF_ERROR') throw new DamagedError('its gzip data is cut short', bytes.length);
    throw new DamagedError(`its gzip data is damaged (${messageOf(error)})`);
  }
}
