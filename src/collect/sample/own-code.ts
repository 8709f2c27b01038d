import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { LAUNCH_VARIABLE } from '../settings.js';

/** Begins the name of every script that calltime runs in a program without loading a file. */
export const OWN_SCRIPT_PREFIX = 'calltime:';

const OWN_FOLDER = join(__dirname, '../..') + sep;
const OWN_PREFIXES = [OWN_FOLDER, pathToFileURL(OWN_FOLDER).href, `file://${OWN_FOLDER}`];
/** The command line is a program like any other when it is what is being profiled. */
const IS_PROFILING_CLI = process.argv.includes(join(OWN_FOLDER, 'cli/main.js')) && LAUNCH_VARIABLE in process.env;

export function isOwnUrl(url: string): boolean {
  if (url.startsWith(OWN_SCRIPT_PREFIX)) return true;
  if (!OWN_PREFIXES.some((prefix) => url.startsWith(prefix))) return false;
  return !IS_PROFILING_CLI || /[\\/](collect[\\/].*|register\.js)$/.test(url);
}

/** The agent wraps a few of Node's functions, such as `spawnSync`. Calling them is the program's doing. */
export function isRelayUrl(url: string): boolean {
  return /[\\/]agent[\\/]intercept\.js$/.test(url);
}
