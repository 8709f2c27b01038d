import { formatCount } from '../../model/display.js';
import type { FunctionId } from '../../model/functions.js';
import type { Recording, Unit } from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { importedFunction, importedThread, sampledIn } from '../imported.js';
import { BoundedBuilder, Budget } from '../limits.js';
import { LineNotes, linesIn } from '../text.js';
import { Costs, type FunctionCosts } from './costs.js';
import { COUNTS_ARE, EVENTS } from './write.js';

/** Valgrind's summary also holds a little that it gives to no function. */
const MISSING_SHARE_TOLERATED = 1e-3;

/** Reads the first event, as a table of functions and calls. */
export function readCallgrind({ bytes, name: file }: Input): Recording {
  const budget = new Budget();
  const costs = new Costs(budget);
  const notes = new LineNotes(file, 'not of the callgrind format');
  for (const line of linesIn(bytes)) if (!costs.take(line)) notes.leaveOut(line);

  const valuesOf = (key: string): string[] => costs.header.get(key) ?? [];
  const [event] = valuesOf('events')[0]?.split(/\s+/, 1) ?? [];
  if (!event) throw new DamagedError('it has no line that names its events');
  const unit = (Object.keys(EVENTS) as Unit[]).find((unit) => EVENTS[unit][0] === event) ?? 'count';
  const divisor = EVENTS[unit][1];
  const isOurs = valuesOf('creator').includes('calltime');
  const isSampled = valuesOf('desc').includes(COUNTS_ARE.samples);
  const hasSampledCallers = valuesOf('desc').includes(COUNTS_ARE.sampledCallers);

  const builder = new BoundedBuilder(unit, budget);
  const measurement = { ...sampledIn(unit), method: isSampled ? 'sampled-table' : 'table' } as const;
  const thread = builder.thread(
    importedThread({ format: 'callgrind', file, measurement, command: valuesOf('cmd')[0] }),
  );
  const rows = new Map(
    costs.functions.map((it) => [
      it,
      { func: builder.func(identityOf(it, isOurs)), calls: 0, primitiveCalls: 0, total: it.self },
    ]),
  );
  for (const [caller, row] of rows) {
    for (const [callee, { calls: count, total }] of caller.callees) {
      const calls = hasSampledCallers ? 0 : count;
      const calleeRow = rows.get(callee) as typeof row;
      const primitiveCalls = isSampled || callee === caller ? 0 : calls;
      calleeRow.calls += calls;
      calleeRow.primitiveCalls += primitiveCalls;
      if (callee !== caller) row.total += total;
      builder.addEdge(thread, 0, row.func, calleeRow.func, { calls, primitiveCalls, total: total / divisor });
    }
  }
  const sum = costs.functions.reduce((soFar, { self }) => soFar + self, 0);
  for (const [{ self, stated }, { func, ...summed }] of rows) {
    const { total, ...counts } = stated ?? summed;
    // The calls of a cycle each hold the others' costs, so their sum can exceed the whole.
    builder.addTotals(thread, 0, func, { ...counts, self: self / divisor, total: Math.min(total, sum) / divisor });
  }

  for (const text of valuesOf('desc'))
    if (isOurs && text.startsWith('Note: ')) builder.addNote(text.slice('Note: '.length));
  if (event !== EVENTS[unit][0]) builder.addNote(`${file}: the weights count the event ${event}`);
  if (isOurs && !isSampled && !hasSampledCallers && !valuesOf('desc').includes(COUNTS_ARE.calls)) {
    builder.addNote(`${file}: if it was made from a sampled profile, its numbers of calls are numbers of samples`);
  }
  if (costs.functions.some(({ stated }) => !stated) && hasCycle(costs.functions)) {
    builder.addNote(`${file}: the totals of functions that call each other in a cycle are overstated`);
  }
  const summary = Number.parseInt(valuesOf('totals')[0] ?? valuesOf('summary')[0], 10);
  if (sum + 1 < summary * (1 - MISSING_SHARE_TOLERATED)) {
    builder.addNote(`${file} may be cut short: its costs add up to ${formatCount(sum)} of ${formatCount(summary)}`);
  }
  return notes.addTo(builder.build());
}

/** Takes away the functions that nothing else calls, until only cycles and their callees are left. */
function hasCycle(functions: readonly FunctionCosts[]): boolean {
  const othersCalledBy = (caller: FunctionCosts): FunctionCosts[] =>
    [...caller.callees.keys()].filter((it) => it !== caller);
  const callers = new Map<FunctionCosts, number>();
  for (const callee of functions.flatMap(othersCalledBy)) callers.set(callee, (callers.get(callee) ?? 0) + 1);
  const uncalled = functions.filter((it) => !callers.has(it));
  for (const caller of uncalled) {
    for (const callee of othersCalledBy(caller)) {
      const left = (callers.get(callee) ?? 0) - 1;
      callers.set(callee, left);
      if (left === 0) uncalled.push(callee);
    }
  }
  return uncalled.length < functions.length;
}

function identityOf({ file, line, name }: FunctionCosts, isOurs: boolean): FunctionId {
  // Our writer tells namesakes apart by their lines.
  const plainName = isOurs && name.endsWith(` (line ${line})`) ? name.slice(0, name.lastIndexOf(' (line ')) : name;
  return importedFunction(plainName, file === '???' ? undefined : file, line);
}
