import { readdirSync } from 'node:fs';
import { SORT_ORDERS } from '../../model/sort-keys.js';
import { expandHome, HELP } from './browser.js';

/** What the last word of a line could become, and that word: the answer that `readline` wants for Tab. */
export function complete(line: string): [candidates: string[], word: string] {
  const words = line.trimStart().split(/\s+/);
  const word = words[words.length - 1];
  const candidates = candidatesAfter(words.length > 1 ? words[0] : 'help', word);
  return [candidates.filter((candidate) => candidate.startsWith(word)), word];
}

function candidatesAfter(command: string, word: string): string[] {
  if (command === 'help') return Object.keys(HELP).map((name) => `${name} `);
  if (command === 'sort') return SORT_ORDERS.flatMap(({ keys }) => keys.map((key) => `${key} `));
  return command === 'read' || command === 'add' ? pathsInFolder(word.slice(0, word.lastIndexOf('/') + 1)) : [];
}

function pathsInFolder(folder: string): string[] {
  try {
    const entries = readdirSync(expandHome(folder) || '.', { withFileTypes: true });
    return entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`);
  } catch {
    // A folder that cannot be listed has nothing to offer.
    return [];
  }
}
