import type { Command } from 'commander';
import { readPaths } from '../../formats/read.js';
import { DEFAULT_DRIFT, type DiffOptions, diffRecordings, hasExactCounts } from '../../model/diff/diff.js';
import { checkGates, DEFAULT_MIN_CALLS, DEFAULT_MIN_TIME_SHARE, type GateOptions } from '../../model/diff/gates.js';
import { UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import type { DiffReportOptions, Figure } from '../../report/diff/rows.js';
import { verdictLines } from '../../report/diff/text.js';
import { notice } from '../notice.js';
import { type DiffOutputOptions, prepareDiffOutput } from '../output/diff-output.js';
import type { OutputOptions } from '../output/options.js';
import { forDisplay } from '../output/shape.js';
import { expected, parseCount, parsePercent, parseRegExp, repeated } from '../values.js';

type Options = DiffOptions &
  GateOptions &
  DiffOutputOptions &
  Pick<DiffReportOptions, 'sort' | 'limit' | 'filter'> &
  Pick<OutputOptions, 'native' | 'gc'>;

const FIGURES: ReadonlyMap<string, Figure> = new Map([
  ['calls', 'calls'],
  ['ncalls', 'calls'],
  ['self', 'self'],
  ['time', 'self'],
  ['tottime', 'self'],
  ['total', 'total'],
  ['cumtime', 'total'],
  ['cumulative', 'total'],
]);

const EXAMPLES = `
Examples:
  calltime diff old.calltime new.calltime                             what changed?
  calltime diff old.calltime new.calltime -o diff.html                a differential flame graph
  calltime diff --max-calls-increase 10% old.calltime new.calltime    fail a build`;

export function define(command: Command): void {
  command
    .description('Compare two profiles. With a gate, exit with 1 if the calls or the time have grown too much.')
    .argument('<BEFORE>', 'a profile in any format that calltime reads, or a folder of them')
    .argument('<AFTER>', 'the profile or folder to compare with it')

    .optionsGroup('Gates:')
    .option(
      '--max-calls-increase <PERCENT>',
      'fail if the total number of calls, or the calls of one function, grow by more than this',
      parsePercent,
    )
    .option(
      '--min-calls <N>',
      `one function fails the gate on calls only if it has more calls than this (default: ${DEFAULT_MIN_CALLS})`,
      parseCount,
    )
    .option(
      '--max-time-increase <PERCENT>',
      'fail if the total time, or the self time of one function, grows by more than this and by more than sampling noise',
      parsePercent,
    )
    .option(
      '--min-time-share <PERCENT>',
      `one function fails the gate on time only if it adds this share to the total (default: ${100 * DEFAULT_MIN_TIME_SHARE}%)`,
      parsePercent,
    )
    .option(
      '--drift <PERCENT>',
      `treat this much change in time as noise, since the machine's speed varies (default: ${100 * DEFAULT_DRIFT}%)`,
      parsePercent,
    )

    .optionsGroup('Output:')
    .option('-o, --output <FILE>', 'write here instead of printing (repeats): .html .md .json .txt', repeated(String))
    .option('--format <NAME>', "the format, whatever FILE's ending")
    .option('--open', 'open the HTML page that -o writes in the browser')
    .option('-s, --sort <KEY>', 'sort by the change in calls, self or total', parseFigure)
    .option('-l, --limit <N>', 'rows to print, 0 for all (default: 25; all in .json)', parseCount)
    .option('--filter <REGEX>', 'show only the functions whose name, or file:line(name), matches', parseRegExp)
    .option('--native', "show native frames and Node's internals, whose time otherwise goes to their caller")
    .option('--no-gc', 'give the time of garbage collection to the function that it interrupted')
    .optionsGroup('Options:')
    .addHelpText('after', EXAMPLES)
    .action(compare);
}

function parseFigure(text: string): Figure {
  return FIGURES.get(text) ?? expected('calls, self or total');
}

async function compare(before: string, after: string, options: Options): Promise<void> {
  checkFloors(options);
  const emit = prepareDiffOutput(options);
  const diff = diffRecordings(read(before, options), read(after, options), options);
  const gates = checkGates(diff, options);
  const cwd = process.cwd();
  await emit(diff, { ...options, names: { before, after }, gates, cwd });
  if (options.output) for (const note of diff.notes) notice(note);
  for (const line of verdictLines(diff, gates, cwd)) notice(line);
  if (gates.some(({ failures }) => failures.length > 0)) process.exitCode = 1;
}

/** A floor alone looks like a gate, but would pass every build. */
function checkFloors({ minCalls, maxCallsIncrease, minTimeShare, maxTimeIncrease }: Options): void {
  if (minCalls !== undefined && maxCallsIncrease === undefined) {
    throw new UsageError('--min-calls is the floor of a gate; add --max-calls-increase');
  }
  if (minTimeShare !== undefined && maxTimeIncrease === undefined) {
    throw new UsageError('--min-time-share is the floor of a gate; add --max-time-increase');
  }
}

function read(path: string, options: Options): Recording {
  const recording = readPaths([path]);
  if (options.maxCallsIncrease !== undefined && !hasExactCounts(recording)) {
    throw new UsageError(
      `--max-calls-increase needs exact call counts, which ${path} lacks; record it with 'calltime trace' or 'calltime run --counts'`,
    );
  }
  return forDisplay(recording, { native: options.native, gc: options.gc });
}
