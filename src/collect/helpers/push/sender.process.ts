// The process that `pushAfterExit` starts. Its arguments are the journals of one window.
import { readPaths } from '../../../formats/read.js';
import { createPusher } from './pusher.js';

void createPusher()?.push(readPaths(process.argv.slice(2)));
