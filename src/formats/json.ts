import { messageOf } from '../model/errors.js';
import { DamagedError } from './format.js';
import { BYTES_PER, checkMemory, fitsInMemory } from './limits.js';

/** Narrower than a first `{` or `[`: folded stacks may begin with `[unknown]` or `{main}`. */
export const JSON_START = /^\s*(\{\s*("|\}|$)|\[\s*([{["\]]|$))/;

const [OBJECT, LIST, COLON, COMMA] = Buffer.from('{[:,');
/** About what parsing makes of each. */
const BYTES_OF = { object: 160, list: 96, key: 16, item: 16 } as const;

/**
 * The memory that reading this JSON takes, told from its punctuation alone, in any encoding. Each item of the longest
 * list of plain values may become a sample.
 */
function memoryForJson(bytes: Uint8Array): number {
  const most = bytes.length * BYTES_OF.object;
  if (fitsInMemory(most)) return most;
  let memory = bytes.length;
  let items = 0;
  let mostItems = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === COMMA) {
      memory += BYTES_OF.item;
      if (++items > mostItems) mostItems = items;
    } else if (byte === COLON) {
      memory += BYTES_OF.key;
    } else if (byte === OBJECT || byte === LIST) {
      memory += byte === OBJECT ? BYTES_OF.object : BYTES_OF.list;
      items = 0;
    }
  }
  return memory + mostItems * BYTES_PER.sample;
}

export function checkJsonSize(bytes: Uint8Array): void {
  checkMemory('its JSON', memoryForJson(bytes));
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const isCutShort = /end of JSON/.test(messageOf(error)) || Number(position) >= text.trimEnd().length;
    if (isCutShort) throw new DamagedError('its JSON is cut short');
    throw new DamagedError(`its JSON is damaged${position ? ` at character ${position}` : ''}`);
  }
}
