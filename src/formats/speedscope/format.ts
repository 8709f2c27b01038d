import type { Format } from '../format.js';
import { readSpeedscope } from './read.js';
import { writeSpeedscope } from './write.js';

/** The schema is file-format-schema.json in the speedscope package. */
export const speedscope: Format = {
  name: 'speedscope',
  endings: ['.speedscope.json', '.speedscope'],
  read: readSpeedscope,
  write: writeSpeedscope,
};
