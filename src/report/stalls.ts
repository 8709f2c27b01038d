import { formatDate, formatWeight, plural, printable } from '../model/display.js';
import { kindOf } from '../model/functions.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import { caveatOf, findStalls, routeOf, type Stall, secondsOf, worstFirst } from '../model/stalls/stalls.js';
import { clip } from './cells.js';
import { functionLabel, ROW_COLUMNS } from './function-label.js';
import { type Style, styleOf } from './style.js';
import { DEFAULT_LIMIT, firstRows, matches, type TableOptions } from './table-options.js';

const INDENT = ' '.repeat(13);
/** Of a longer stack, this many of the innermost frames are printed, and the user's own beyond them. */
const INNER_FRAMES = 4;
const MOST_FRAMES = 8;

/** Each stall in order of time, with its stack as a stack trace has it: innermost first. */
export function stallLines(recording: Recording, options: TableOptions): string[] {
  const style = styleOf(options.color);
  const { all, shown, minMs, evidence } = chooseStalls(recording, options, DEFAULT_LIMIT);
  const caveat = caveatOf({ evidence });
  if (evidence.size === 0) return [`   ${caveat}`];

  const count = all.length === 0 ? 'No stall' : plural(all.length, 'stall');
  const seconds = all.reduce((sum, stall) => sum + secondsOf(stall), 0);
  const sum = all.length > 1 ? `, ${formatWeight(seconds, 'seconds')} in all` : '';
  const title = `${count} of the event loop of ${formatWeight(minMs / 1000, 'seconds')} or more${sum}`;
  const zeroMs = spanOf(recording.threads).startMs;
  const namesThread = new Set(shown.map(({ thread }) => thread)).size > 1 || recording.threads.length > 1;
  return [
    `   ${style.bold(title + (options.filter ? ', with a function that matches' : ''))}`,
    ...(caveat ? [`   ${style.dim(caveat)}`] : []),
    ...shown.flatMap((stall) => ['', headline(stall, zeroMs, namesThread, style), ...stackLines(stall, options)]),
    ...(shown.length < all.length ? ['', style.dim(`   the ${shown.length} longest; -l 0 shows all`)] : []),
  ];
}

/** For `.json`. `start` is in milliseconds since the epoch, and the stack is outermost first. */
export function stallEntries(recording: Recording, options: TableOptions): object[] {
  return chooseStalls(recording, options, 0).shown.map((stall) => ({
    start: stall.startMs,
    seconds: secondsOf(stall),
    stack: stall.stack.map(({ name, file, line }) => ({ name, file, line })),
    route: routeOf(stall),
    pid: stall.thread.process.pid,
    threadId: stall.thread.threadId,
    inferred: stall.isInferred,
  }));
}

type Chosen = ReturnType<typeof findStalls> & { readonly all: readonly Stall[]; readonly shown: readonly Stall[] };

function chooseStalls(recording: Recording, options: TableOptions, defaultLimit: number): Chosen {
  const { minStall, filter, cwd, limit = defaultLimit } = options;
  const found = findStalls(recording, minStall);
  const all = found.stalls.filter(({ stack }) => !filter || stack.some((func) => matches({ func }, filter, cwd)));
  const longest = new Set(firstRows(worstFirst(all), limit));
  return { ...found, all, shown: all.filter((stall) => longest.has(stall)) };
}

function headline(stall: Stall, zeroMs: number, namesThread: boolean, style: Style): string {
  const { startMs, thread } = stall;
  const offset = `+${(Math.max(startMs - zeroMs, 0) / 1000).toFixed(3)}s`;
  const date = formatDate(startMs);
  const { pid } = thread.process;
  const facts = [
    date ? `${date} (${offset})` : offset,
    namesThread && [pid !== undefined && `pid ${pid}`, thread.threadId !== 0 && thread.name].filter(Boolean).join(' '),
    routeOf(stall),
  ];
  const length = formatWeight(secondsOf(stall), 'seconds').padStart(INDENT.length - 2);
  return `${style.red(length)}  ${clip(printable(facts.filter(Boolean).join('  ')), ROW_COLUMNS - INDENT.length)}`;
}

function stackLines({ stack }: Stall, { color, cwd, unfold }: TableOptions): string[] {
  const style = styleOf(color);
  if (stack.length === 0) return [INDENT + style.dim('no stack was sampled')];
  const lines: string[] = [];
  let [printed, skipped] = [0, 0];
  const closeGap = (): void => {
    if (skipped > 0) lines.push(style.dim(`… ${plural(skipped, 'frame')}`));
    skipped = 0;
  };
  for (const [depth, func] of stack.toReversed().entries()) {
    const isWanted = depth < INNER_FRAMES || (kindOf(func) === 'own' && printed < MOST_FRAMES);
    if (unfold || stack.length <= MOST_FRAMES || isWanted) {
      closeGap();
      lines.push(functionLabel(func, ROW_COLUMNS - INDENT.length, style, cwd));
      printed++;
    } else {
      skipped++;
    }
  }
  closeGap();
  return lines.map((line) => INDENT + line);
}
