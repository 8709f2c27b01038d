import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { OUTPUT_ENDINGS } from '../../formats/registry.js';
import { attempt, messageOf } from '../../model/errors.js';
import type { Label } from '../../model/select-labels.js';
import { type SortOrder, sortOrderOf } from '../../model/sort-keys.js';
import { DEFAULT_MIN_STALL_MS } from '../../model/stalls/stalls.js';
import { GROUPING_NAMES, groupingNamed } from '../../report/groups.js';
import type { TableOptions } from '../../report/table-options.js';
import { expected, parseCount, parseDurationMs, parsePercent, parseRegExp, refuse, repeated } from '../values.js';
import { type Moment, parseMoment } from './moments.js';
import { SPLITS, type Split } from './split.js';

export interface OutputOptions extends Omit<TableOptions, 'color' | 'cwd'> {
  readonly output?: readonly string[];
  readonly format?: string;
  readonly split?: Split;
  readonly open?: boolean;
  readonly live?: boolean;

  readonly pid?: readonly number[];
  readonly thread?: readonly string[];
  readonly tag?: readonly string[];
  readonly label?: readonly Label[];
  readonly since?: Moment;
  readonly until?: Moment;
  readonly native?: boolean;
  readonly gc?: boolean;
  readonly stripDirs?: boolean;

  readonly source?: boolean;
  readonly sourceRoot?: string;
  readonly nodeThreshold?: number;
  readonly edgeThreshold?: number;
  readonly maxNodes?: number;
  readonly root?: RegExp;
  readonly leaf?: RegExp;
  readonly depth?: number;
}

/**
 * The flags of every command that reports on a recording. Only `report` gives `--callers` and `--callees` a
 * pattern: elsewhere, an optional value would swallow the SCRIPT or PID that follows.
 */
export function addOutputOptions(command: Command): void {
  const isReport = command.name() === 'report';
  const edges = (flag: string, description: string): Option =>
    isReport ? new Option(`${flag} [REGEX]`, description).argParser(parsePatternOrFile) : new Option(flag, description);

  command
    .optionsGroup('Output:')
    .option(
      '-o, --output <FILE>',
      `write here instead of printing (repeats): ${OUTPUT_ENDINGS.join(' ')}`,
      repeated(String),
    )
    .option('--format <NAME>', "the format, whatever FILE's ending: html, txt, pstats, pprof, speedscope and so on")
    .addOption(
      new Option('--split <BY>', "write one output for each process or thread; put {name} in FILE's name").choices(
        SPLITS,
      ),
    )
    .option('--open', 'write an HTML page, and open it in the browser')
    .option('--live', `watch ${isReport ? 'what running processes write to DIR ' : ''}in a full-screen view, like top`)

    .optionsGroup('Table:')
    .option(
      '-s, --sort <KEY>',
      "sort by tottime (self time), cumtime (total time), calls, name, or another key of Python's pstats (repeats)",
      repeated(parseSortKey),
    )
    .option('-l, --limit <N>', 'rows to print, 0 for all (default: 25; all in .json and .csv)', parseCount)
    .option('--filter <REGEX>', 'only the functions whose name, or file:line(name), matches', parseRegExp)
    .option('--reverse', 'reverse the order')
    .addOption(edges('--callers', 'who called each function'))
    .addOption(edges('--callees', 'what each function called'))
    .option('--tree', 'print a call tree, without small branches and the inside of libraries')
    .option('--unfold', 'print the whole call tree; with --imports or --stalls, every module or frame')
    .option('--by <GROUP>', `what a row stands for: ${GROUPING_NAMES.join(', ')}`, parseGrouping)
    .option('--imports', 'print the tree of modules, with what each cost to load')
    .option('--stalls', 'list each time that the event loop was blocked, with the stack that blocked it')
    .addOption(
      new Option(
        '--min-stall <DURATION>',
        `the shortest block that --stalls lists (default: ${DEFAULT_MIN_STALL_MS}ms)`,
      )
        .argParser(parseMinStall)
        .implies({ stalls: true }),
    )

    .optionsGroup('Selecting:')
    .option('--pid <PID>', 'only this process (repeats)', repeated(parseCount))
    .option('--thread <ID>', "only threads with this id or name: 0 is 'main' (repeats)", repeated(String))
    .option('--tag <TAG>', 'only threads with this tag, as set by CALLTIME_TAG (repeats)', repeated(String))
    .option(
      '--label <KEY=VALUE>',
      "only the work with this label, such as 'route=GET /orders/:id' (repeats)",
      repeated(parseLabel),
    )
    .option(
      '--since <TIME>',
      'only from this time on: 30s (after the start), -5m (before the end), 14:05, or a date and time',
      parseMoment,
    )
    .option('--until <TIME>', 'only up to this time, written as for --since', parseMoment)
    .option('--native', "show native frames and Node's internals, whose time otherwise goes to their caller")
    .option('--no-gc', 'give the time of garbage collection to the function that it interrupted')
    .option('--strip-dirs', 'drop the folders from file names')

    .optionsGroup('Page (.html):')
    .option('--no-source', 'leave source code out')
    .option('--source-root <DIR>', 'also embed sources from under this folder')

    .optionsGroup('Call graph (.svg, .dot):')
    .option(
      '--node-threshold <PERCENT>',
      'leave out functions with a smaller share of the time (default: 0.5%)',
      parsePercent,
    )
    .option(
      '--edge-threshold <PERCENT>',
      'leave out arrows with a smaller share of the time (default: 0.1%)',
      parsePercent,
    )
    .option('--max-nodes <N>', 'keep at most this many functions, 0 for all (default: 80)', parseCount)
    .option('--root <REGEX>', 'only the matching functions, and what they call', parseRegExp)
    .option('--leaf <REGEX>', 'only the matching functions, and what calls them', parseRegExp)
    .option(
      '--depth <N>',
      'only functions at most this many calls from --root, --leaf or the outermost ones',
      parseCount,
    )
    .optionsGroup('Options:');
}

/** In `report --callers c++.folded`, the optional pattern is really the file. */
function parsePatternOrFile(text: string): RegExp | true {
  return existsSync(text) ? (attempt(() => new RegExp(text)) ?? true) : parseRegExp(text);
}

function parseGrouping(text: string): string {
  return text === 'function' || groupingNamed(text) ? text : expected(`one of ${GROUPING_NAMES.join(', ')}`);
}

/** A bare number is seconds elsewhere, and `--min-stall 100` would then find nothing without a word. */
function parseMinStall(text: string): number {
  return /[a-z]$/i.test(text) ? parseDurationMs(text) : expected('a duration with its unit, such as 100ms or 2s');
}

function parseLabel(text: string): Label {
  const at = text.indexOf('=');
  return at > 0 ? [text.slice(0, at), text.slice(at + 1)] : expected("KEY=VALUE, such as 'route=GET /orders/:id'");
}

function parseSortKey(text: string): SortOrder {
  try {
    return sortOrderOf(text);
  } catch (error) {
    return refuse(messageOf(error));
  }
}
