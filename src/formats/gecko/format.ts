import type { Format } from '../format.js';
import { readGecko } from './read.js';
import { writeGecko } from './write.js';

/** Described in docs-developer/gecko-profile-format.md of github.com/firefox-devtools/profiler. */
export const gecko: Format = { name: 'gecko', endings: ['.gecko.json'], read: readGecko, write: writeGecko };
