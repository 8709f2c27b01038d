import { EventEmitter } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { findEsbuild, needsCompiler, preparePython, UnseenCpu } from '../../collect/for-cli/launch.js';
import {
  countsBytes,
  DEFAULT_SETTINGS,
  LAUNCH_VARIABLE,
  type SamplerName,
  type Settings,
  withPreload,
} from '../../collect/for-cli/settings.js';
import { formatOfPath } from '../../formats/registry.js';
import { attempt, CalltimeError, messageOf, UsageError } from '../../model/errors.js';
import { NO_FILE } from '../../model/functions.js';
import type { Recording } from '../../model/recording.js';
import { withNotes } from '../../model/transforms.js';
import { runWatched } from '../live/launched.js';
import { plannedContents } from '../no-effect/contents.js';
import { notice } from '../notice.js';
import { addOutputOptions, type OutputOptions } from '../output/options.js';
import { prepareOutput } from '../output/output.js';
import { parseDurationMs } from '../values.js';
import { type Child, type Ending, endAs, startChild } from './child.js';
import { gatherJournals } from './journals.js';
import { type Program, resolveProgram } from './program.js';
import { findSurvivors, hasInEnvironment } from './survivors.js';

interface LaunchOptions extends OutputOptions {
  readonly module?: boolean;
  readonly duration?: number;
  readonly subprocesses: boolean;
  readonly python?: boolean;
  /** Only `run` has it. */
  readonly sampler?: SamplerName;
}

/** All that `run` and `trace` share: set the variables, start the program, merge its journals, report. */
export function defineLaunch<Options>(command: Command, settingsOf: (options: Options) => Partial<Settings>): void {
  command
    .usage('[options] (SCRIPT | -m NAME | -- COMMAND) [args]')
    .argument('[program...]', "what to profile; calltime's options come before it, and all after it are the program's")
    .passThroughOptions()
    .option('-m, --module', 'what follows is the NAME of a bin of this project, or of a module')
    .option('-d, --duration <DURATION>', 'record only this long; the program runs on to its end', parseDurationMs)
    .option('--no-subprocesses', 'leave out the processes that the program starts')
    .option('--python', 'also profile Python descendants, with cProfile');
  addOutputOptions(command);
  command.action((words: string[], options: Options & LaunchOptions) => {
    // Commander drops the `--`, so look at what stands before the program's words.
    const wordBefore = process.argv.at(-words.length - 1);
    const kind = options.module ? 'module' : wordBefore === '--' ? 'command' : 'script';
    const program = resolveProgram(kind, words, wordBefore === '--callers' || wordBefore === '--callees');
    if (!options.output && hasLateOutput(program)) notice("-o went to the program: calltime's options come before it");
    const isGivenTypeScript = isTypeScript(program, words[0]);
    // A missing compiler is refused before the program starts.
    if (isGivenTypeScript) findEsbuild();
    return launch(program, options, { ...settingsOf(options), isGivenTypeScript });
  });
}

/** Whether calltime itself put Node before a TypeScript file. `name` is the first word that the user gave. */
function isTypeScript({ command, args }: Program, name: string): boolean {
  return command === process.execPath && name !== command && needsCompiler(args[0] ?? '');
}

function hasLateOutput({ args }: Program): boolean {
  return args.some((word, at) => args[at - 1] === '-o' && (formatOfPath(word) || /\.(html|svg)$/.test(word)));
}

async function launch(program: Program, options: LaunchOptions, settings: Partial<Settings>): Promise<void> {
  if (options.python && settings.sampleMode && countsBytes(settings.sampleMode)) {
    throw new UsageError(
      `--python measures time, which cannot be added to bytes; leave out --python or --mode ${settings.sampleMode}`,
    );
  }
  const { sampleMode: mode = DEFAULT_SETTINGS.sampleMode, rateHz = DEFAULT_SETTINGS.rateHz } = settings;
  // The program waits for whatever is loaded here.
  const external =
    options.sampler === 'external' ? new (await import('./external.js')).ExternalLaunch(mode) : undefined;
  const emit = prepareOutput(options, 'local', plannedContents(settings, options.python));
  const directory = makeJournalFolder();
  // On Windows this fails while a process that outlives the program has its journal open.
  const removeJournals = (): void => attempt(() => rmSync(directory, { recursive: true, force: true, maxRetries: 3 }));
  const counts = settings.mode === 'count';
  const leftToAgent: Partial<Settings> = counts ? { isSampledOutside: true } : { mode: 'off' };
  const env = environmentFor({ ...settings, directory, ...(external && leftToAgent) }, options);
  // It is in the environment of every process that has the preload.
  const mark = external && !counts ? undefined : basename(directory);
  const unseen =
    !external && settings.mode !== 'trace' && !countsBytes(mode) && !options.duration ? new UnseenCpu() : undefined;

  const slices = new EventEmitter();
  slices.on('slice', ({ threads }: Recording) => {
    for (const { pid } of threads.map((thread) => thread.process)) {
      if (mark && unseen && pid !== undefined && hasInEnvironment(pid, mark)) unseen.watch(pid, false);
    }
  });

  const { subprocesses, duration: durationMs, live: isLive } = options;
  const run = (onSpawn?: (pid: number | undefined) => void): Promise<Ending> =>
    supervise(program, env, { directory, slices }, options, onSpawn);
  const ended = external ? external.run({ rateHz, directory, subprocesses, durationMs, counts, isLive }, run) : run();
  const threads = counts ? external?.countedThreads : undefined;
  const gathered = gatherJournals(directory, ended, (slice) => {
    slices.emit('slice', threads && options.live ? threads.join(slice) : slice);
  }).then((recording) => threads?.join(recording) ?? recording);
  const ending = await ended.catch((error) => {
    removeJournals();
    throw error;
  });
  let isGathered = false;
  try {
    const recording = withNotes(await gathered, unseen?.stop() ?? []);
    isGathered = true;
    for (const { pid, command } of findSurvivors(mark, recording)) {
      notice(`process ${pid} outlives the command, and is profiled only up to now: ${command}`);
    }
    removeJournals();
    if (settings.include?.length && !recording.totals.func.some((func) => recording.functions[func].file !== NO_FILE)) {
      notice(`nothing that ran matches --include ${settings.include.join(' or ')}`);
    }
    if (recording.threads.length > 0) await emit(recording);
    else notice(`no report: ${labelOf(program)} ran no Node process that could be profiled`);
  } catch (error) {
    // The program's own failure says more than ours.
    if (!(error instanceof CalltimeError) || ('code' in ending && ending.code === 0)) throw error;
    notice(error.message);
  }
  // A process that outlives the program may have put its journal back meanwhile.
  if (isGathered) removeJournals();
  endAs(ending);
}

function makeJournalFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'calltime-'));
  } catch (error) {
    throw new CalltimeError(`cannot make a folder for the recording (${messageOf(error)}); set TMPDIR`);
  }
}

function environmentFor(
  settings: Partial<Settings> & { directory: string },
  options: LaunchOptions,
): NodeJS.ProcessEnv {
  const all: Partial<Settings> = {
    ...settings,
    root: process.cwd(),
    commandPid: process.pid,
    subprocesses: options.subprocesses,
    untilMs: options.duration && Date.now() + options.duration,
    windowMs: Number.MAX_SAFE_INTEGER,
    maxDiskBytes: Number.MAX_SAFE_INTEGER,
  };
  // With nothing to record inside the program, the preload is needed only to compile its TypeScript.
  const needsPreload = settings.mode !== 'off' || settings.isGivenTypeScript;
  return {
    ...process.env,
    ...(needsPreload && {
      NODE_OPTIONS: withPreload(process.env.NODE_OPTIONS),
      [LAUNCH_VARIABLE]: JSON.stringify(all),
    }),
    ...(options.python && preparePython(settings.directory, process.env.PYTHONPATH)),
  };
}

async function supervise(
  program: Program,
  env: NodeJS.ProcessEnv,
  { directory, slices }: { directory: string; slices: EventEmitter },
  options: LaunchOptions,
  onSpawn?: (pid: number | undefined) => void,
): Promise<Ending> {
  function start(outputFd?: number): Child {
    const child = startChild(program, env, outputFd);
    onSpawn?.(child.pid);
    return child;
  }
  if (options.live) return runWatched(start, labelOf(program), directory, slices, options);
  // Written once: a line that kept redrawing itself would overwrite the program's output.
  if (process.stderr.isTTY) notice(`recording ${labelOf(program)}; the report follows when it ends, also on Ctrl-C`);
  return start().ended;
}

function labelOf({ command, args }: Program): string {
  return [basename(command), ...args].join(' ');
}
