import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { startReadAhead } from '../../collect/for-cli/reading.js';
import { readPaths } from '../../formats/read.js';
import { readSummed } from '../../formats/read-summed.js';
import { formatOfPath } from '../../formats/registry.js';
import { UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { watchFolders } from '../live/folders.js';
import { clearStatus, showStatus } from '../notice.js';
import { addOutputOptions, type OutputOptions } from '../output/options.js';
import { prepareOutput } from '../output/output.js';
import { prepareProcessTree } from '../output/processes.js';
import { SnapshotReader } from '../snapshots/reader.js';
import { reportSnapshots } from '../snapshots/report.js';

interface ReportOptions extends OutputOptions {
  readonly processes?: boolean;
}

/** A merge that is over sooner shows no progress. */
const QUIET_MS = 300;
const STATUS_INTERVAL_MS = 100;

const EXAMPLES = `
Examples:
  calltime report a.calltime b.pstats profiles/    one table for all
  calltime report a.calltime --callers parse       who called parse?
  calltime report a.cpuprofile -o a.html           convert
  calltime report profiles/ --stalls               when did the event loop stall?
  calltime report a.calltime --imports             which module makes start-up slow?
  calltime report --processes profiles/            which process is the slow one?`;

export function define(command: Command): void {
  command
    .description('Merge profiles, of any format that calltime reads, and print or convert them.')
    .usage('[options] (FILE | DIR)...')
    .argument(
      '[FILE|DIR...]',
      'profiles, section snapshots (JSON, or a log with JSON lines), folders of them, or - for stdin',
    )
    .option('--processes', 'print the process tree, with the command, start, duration and busy time of each process')
    .addHelpText('after', EXAMPLES);
  addOutputOptions(command);

  // In `report --callers a.pstats`, the optional pattern is really the file.
  const swallowed = new Map<'callers' | 'callees', string>();
  for (const flag of ['callers', 'callees'] as const) {
    command.on(`option:${flag}`, (text: string | null) => {
      if (text && (text === '-' || existsSync(text))) swallowed.set(flag, text);
    });
  }
  command.action((given: string[], options: ReportOptions) => {
    const files = [...swallowed].filter(([, text]) => given.length === 0 || looksLikeProfile(text));
    const flags = Object.fromEntries(files.map(([flag]) => [flag, true]));
    return report([...files.map(([, path]) => path), ...given], { ...options, ...flags });
  });
}

function looksLikeProfile(path: string): boolean {
  return path.endsWith('.gz') || formatOfPath(path) !== undefined;
}

async function report(paths: readonly string[], options: ReportOptions): Promise<void> {
  if (paths.length === 0) throw new UsageError("name a profile or a folder of them; see 'calltime report --help'");
  const emit = options.processes ? prepareProcessTree(options) : prepareOutput(options, 'files');
  if (options.live) await watchFolders(paths, options);
  const reader = new SnapshotReader();
  const recording = read(paths, options, reader);
  if (reader.snapshots.length === 0) await emit(recording);
  else reportSnapshots(reader, recording, options);
}

function read(paths: readonly string[], options: ReportOptions, { read: readFirst }: SnapshotReader): Recording {
  let nextStatusMs = Date.now() + QUIET_MS;
  function onProgress(done: number, total: number, path: string): void {
    if (Date.now() < nextStatusMs) return;
    nextStatusMs = Date.now() + STATUS_INTERVAL_MS;
    showStatus(`reading ${done + 1} of ${total}: ${path}`);
  }
  try {
    const need = needOf(options);
    if (need === 'threads') return readPaths(paths, { onProgress, readFirst, startReadAhead });
    return readSummed(paths, { onProgress, readFirst, startReadAhead, edges: need === 'edges' });
  } finally {
    clearStatus();
  }
}

/** The finest detail that the outputs show. The less that is, the faster a merge can be. */
function needOf(options: ReportOptions): 'functions' | 'edges' | 'threads' {
  const { processes, split, open, callers, callees, tree, unfold, by, imports, format, output = ['.txt'] } = options;
  const allEndIn = (endings: RegExp): boolean => (format ? [`.${format}`] : output).every((path) => endings.test(path));
  if (processes || split || open || !allEndIn(/(?<!\.speedscope|\.gecko)\.(txt|csv|json|pstats|prof)$/i))
    return 'threads';
  return callers || callees || tree || unfold || by || imports || !allEndIn(/\.(txt|csv)$/i) ? 'edges' : 'functions';
}
