import { printable } from '../../model/display.js';
import { type FunctionId, NO_FILE } from '../../model/functions.js';
import type { Recording, Unit } from '../../model/recording.js';
import { countsBesideSamples, countsSamples, type FunctionStats, statsTable } from '../../model/stats-table.js';
import { carryingRounder } from '../exported.js';

export const EVENTS: Readonly<Record<Unit, readonly [name: string, factor: number]>> = {
  seconds: ['Nanoseconds', 1e9],
  bytes: ['Bytes', 1],
  count: ['Count', 1],
};

/** The format has no word for a sample, so a line of the header says whose counts these are. */
export const COUNTS_ARE = {
  calls: 'Counts: calls',
  samples: 'Counts: samples',
  sampledCallers: 'Counts: samples between functions, and calls in the comments',
} as const;

/** A comment with what the calls do not tell of a function: its calls, its primitive calls, and its total. */
export const OWN_FIGURES = '# totals: ';

export function writeCallgrind(recording: Recording): string {
  const { rows, total } = statsTable(recording);
  const [event, factor] = EVENTS[recording.unit];
  const isSampled = recording.threads.every(countsSamples);
  const countsAre = isSampled ? 'samples' : recording.threads.some(countsBesideSamples) ? 'sampledCallers' : 'calls';
  const round = carryingRounder(factor);
  const lineWeights = lineWeightsOf(recording);
  const nameOf = distinctNames(rows);
  const [files, names] = [compressor(), compressor()];
  const fileOf = ({ func }: FunctionStats): string => files(func.file === NO_FILE ? '???' : func.file);

  const lines = [
    '# callgrind format',
    'version: 1',
    'creator: calltime',
    `cmd: ${printable(recording.threads[0]?.process.command ?? '')}`,
    `desc: ${COUNTS_ARE[countsAre]}`,
    ...recording.notes.map((note) => `desc: Note: ${printable(note)}`),
    'positions: line',
    `events: ${event}`,
    `summary: ${Math.round(total * factor)}`,
  ];
  for (const row of rows) {
    lines.push('', `fl=${fileOf(row)}`, `fn=${names(nameOf(row))}`);
    for (const [line, weight] of selfByLine(row, lineWeights.get(row.func))) lines.push(`${line} ${round(weight)}`);
    const counts = isSampled ? [row.totalSamples, row.selfSamples] : [row.calls, row.primitiveCalls];
    lines.push(
      OWN_FIGURES + [...counts, row.total * factor].map((figure) => Math.max(Math.round(figure), 0)).join(' '),
    );
    for (const { callee, calls, totalSamples, total } of row.callees) {
      lines.push(
        `cfi=${fileOf(callee)}`,
        `cfn=${names(nameOf(callee))}`,
        `calls=${Math.max(Math.round(calls || totalSamples), 1)} ${callee.func.line}`,
        // Readers add up the calls of a function, which would count direct recursion twice.
        `${row.func.line} ${callee === row ? 0 : Math.max(Math.round(total * factor), 0)}`,
      );
    }
  }
  return `${lines.join('\n')}\n`;
}

/** Writes `(7) name` the first time and `(7)` afterwards. */
function compressor(): (name: string) => string {
  const numbers = new Map<string, number>();
  return (name) => {
    if (numbers.has(name)) return `(${numbers.get(name)})`;
    numbers.set(name, numbers.size + 1);
    return `(${numbers.size}) ${printable(name).trim() || '???'}`;
  };
}

/** Readers tell functions apart by file and name, so namesakes in one file get their line. */
function distinctNames(rows: readonly FunctionStats[]): (row: FunctionStats) => string {
  const keyOf = ({ func }: FunctionStats): string => `${func.file}\0${func.name}`;
  const counts = new Map<string, number>();
  for (const row of rows) counts.set(keyOf(row), (counts.get(keyOf(row)) ?? 0) + 1);
  return (row) => (counts.get(keyOf(row)) === 1 ? row.func.name : `${row.func.name} (line ${row.func.line})`);
}

function lineWeightsOf({ functions, frames, lines }: Recording): Map<FunctionId, Map<number, number>> {
  const byFunction = new Map<FunctionId, Map<number, number>>();
  lines.frame.forEach((frame, row) => {
    const func = functions[frames.func[frame]];
    const line = frames.line[frame] || func.line;
    const weights = byFunction.get(func) ?? new Map<number, number>();
    byFunction.set(func, weights.set(line, (weights.get(line) ?? 0) + lines.weight[row]));
  });
  return byFunction;
}

/** Adds up to the function's self weight. What no line explains stands at its first. */
function selfByLine({ func, self }: FunctionStats, known = new Map<number, number>()): Map<number, number> {
  const sum = [...known.values()].reduce((soFar, weight) => soFar + weight, 0);
  const scale = sum > self ? self / sum : 1;
  const weights = new Map([...known].map(([line, weight]) => [line, weight * scale]));
  return weights.set(func.line, (weights.get(func.line) ?? 0) + Math.max(self - sum, 0));
}
