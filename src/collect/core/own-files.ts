// The one place that knows where calltime's files are, and which scripts and frames are calltime's.
import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Begins the name of every script that calltime runs in a program without loading a file. */
export const OWN_SCRIPT_PREFIX = 'calltime:';

/** Holds calltime's built code, also for a test that has imported this file's source. It ends with a separator. */
export const OWN_FOLDER: string = join(__dirname, __filename.endsWith('.ts') ? '../../../dist' : '../..', sep);
const COLLECT_FOLDER = join(OWN_FOLDER, 'collect', sep);

/** The files and folders that are reached by their path, and not by an import. */
export const OWN_FILES = {
  register: join(OWN_FOLDER, 'register.js'),
  cli: join(OWN_FOLDER, 'cli/main.js'),
  commandLine: join(OWN_FOLDER, 'cli/command-line.js'),
  manifest: join(OWN_FOLDER, '../package.json'),
  /** Holds a hash of the source, which the build writes. */
  buildId: join(OWN_FOLDER, 'build-id.txt'),
  /** Holds one file for each package that is loaded only when needed. */
  vendor: join(OWN_FOLDER, 'vendor', sep),
  preload: join(COLLECT_FOLDER, 'in-process/agent/preload.js'),
  agent: join(COLLECT_FOLDER, 'in-process/agent/index.js'),
  tracer: join(COLLECT_FOLDER, 'in-process/tracer/thread-runtime.js'),
  workerPreload: join(COLLECT_FOLDER, 'in-process/agent/worker-preload.js'),
  inProcess: join(COLLECT_FOLDER, 'in-process', sep),
  patch: join(COLLECT_FOLDER, 'in-process/patches/patch.js'),
  probeHooks: join(COLLECT_FOLDER, 'in-process/loaders/probe-hooks.thread.mjs'),
  typeScriptHooks: join(COLLECT_FOLDER, 'in-process/loaders/typescript-hooks.thread.mjs'),
  writerThread: join(COLLECT_FOLDER, 'helpers/writer/writer.thread.js'),
  writer: join(COLLECT_FOLDER, 'helpers/writer/writer.js'),
  stackPoller: join(COLLECT_FOLDER, 'helpers/pollers/stack-poller.thread.js'),
  cpuPoller: join(COLLECT_FOLDER, 'helpers/pollers/cpu-poller.thread.js'),
  instrumenter: join(COLLECT_FOLDER, 'instrument/instrument.js'),
  countReader: join(COLLECT_FOLDER, 'protocol/counts/count-reader.js'),
  push: join(COLLECT_FOLDER, 'helpers/push/index.js'),
  readAhead: join(COLLECT_FOLDER, 'helpers/read-ahead/read-ahead.thread.js'),
  sender: join(COLLECT_FOLDER, 'helpers/push/sender.process.js'),
  closer: join(COLLECT_FOLDER, 'from-outside/inspector/closer.process.js'),
  samplerThread: join(COLLECT_FOLDER, 'from-outside/memory/sampler/sampler.thread.js'),
  sampler: join(COLLECT_FOLDER, 'from-outside/memory/sampler/serve-port.js'),
  samplerProcess: join(COLLECT_FOLDER, 'from-outside/memory/sampler/sampler.process.js'),
  python: join(COLLECT_FOLDER, 'from-outside/python'),
} as const;

/** The ways in which V8 and Node spell a path in the name of a script. */
function spellingsOf(path: string): string[] {
  return [...new Set([path, pathToFileURL(path).href, `file://${path}`])];
}

/** The command line is a program like any other when it is what is being profiled. */
const IS_PROFILING_CLI = process.argv.includes(OWN_FILES.cli) && 'CALLTIME_LAUNCH' in process.env;
const OWN_PREFIXES = [
  OWN_SCRIPT_PREFIX,
  ...(IS_PROFILING_CLI ? [COLLECT_FOLDER, OWN_FILES.register] : [OWN_FOLDER]).flatMap(spellingsOf),
];
const RELAY_URLS = spellingsOf(OWN_FILES.patch);

export function isOwnUrl(url: string): boolean {
  return OWN_PREFIXES.some((prefix) => url.startsWith(prefix));
}

/** The agent wraps a few of Node's functions, such as `spawnSync`. Calling them is the program's doing. */
export function isRelayUrl(url: string): boolean {
  return RELAY_URLS.includes(url);
}
