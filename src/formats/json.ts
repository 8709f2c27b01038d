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
function memoryForJson(json: Uint8Array | string): number {
  const most = json.length * BYTES_OF.object;
  if (fitsInMemory(most)) return most;
  let memory = json.length;
  let items = 0;
  let mostItems = 0;
  for (let at = 0; at < json.length; at++) {
    const code = typeof json === 'string' ? json.charCodeAt(at) : json[at];
    if (code === COMMA) {
      memory += BYTES_OF.item;
      if (++items > mostItems) mostItems = items;
    } else if (code === COLON) {
      memory += BYTES_OF.key;
    } else if (code === OBJECT || code === LIST) {
      memory += code === OBJECT ? BYTES_OF.object : BYTES_OF.list;
      items = 0;
    }
  }
  return memory + mostItems * BYTES_PER.sample;
}

export function checkJsonSize(json: Uint8Array | string): void {
  checkMemory('its JSON', memoryForJson(json));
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
