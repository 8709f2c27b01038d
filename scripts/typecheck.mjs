import { tsc } from './tools.mjs';

tsc('--noEmit');
tsc('--noEmit', '--project', 'src/viewer');
