import { RecordingBuilder } from '../../model/builder.js';
import type { FunctionId } from '../../model/functions.js';
import type { PstatsEdge, PstatsEntry, PstatsFigures } from '../../model/pstats-rows.js';
import type { FunctionIndex, Recording, Thread } from '../../model/recording.js';
import { countsSamples, type Figures, statsTable } from '../../model/stats-table.js';
import { DamagedError, type Format } from '../format.js';
import { importedThread } from '../imported.js';
import { encodePstats, isPstats, stagePstats } from './file.js';
import { type Origin, PstatsSum } from './sum.js';

export const pstats: Format = {
  name: 'pstats',
  endings: ['.pstats', '.prof'],
  isBinary: true,
  read({ bytes, name }) {
    if (!isPstats(bytes)) return undefined;
    const table = new PstatsSum();
    const origin = stagePstats(bytes, table);
    checkFigures(table);
    table.commit();
    return recordingOf(table, origin, [pstatsThread(name, origin)]);
  },
  write(recording) {
    const { entries, edges, origin } = tabulate(recording);
    return encodePstats(entries, edges, origin);
  },
};

/** Python would print `nan`, and so does `Stats`, but no picture can be drawn of it. */
export function checkFigures(table: PstatsSum): void {
  if (!table.isStagedFinite) throw new DamagedError('a time or a count is not a finite number');
}

export function pstatsThread(file: string, { measurement }: Origin): Thread {
  return importedThread({ format: pstats.name, file, measurement });
}

/** All the rows go to the first of the threads. */
export function recordingOf(table: PstatsSum, { unit }: Origin, threads: readonly Thread[]): Recording {
  const builder = new RecordingBuilder(unit);
  const [thread] = threads.map((described) => builder.thread(described));
  const indexes = new Map<FunctionId, FunctionIndex>();
  function indexOf(func: FunctionId): FunctionIndex {
    const index = indexes.get(func) ?? builder.func(func);
    indexes.set(func, index);
    return index;
  }
  for (const entry of table.entries()) builder.addTotals(thread, 0, indexOf(entry.func), entry);
  const isSampled = countsSamples(threads[0]);
  for (const edge of table.edges()) {
    const counts = isSampled && !edge.isTimed ? { ...edge, primitiveCalls: 0 } : edge;
    builder.addEdge(thread, 0, indexOf(edge.caller), indexOf(edge.callee), counts);
  }
  return builder.build();
}

export interface Tabulated {
  readonly entries: readonly PstatsEntry[];
  readonly edges: readonly PstatsEdge[];
  readonly origin: Origin;
}

/** Where nothing was counted but samples, total and self samples stand in for calls and primitive calls, as in 3.15. */
export function tabulate(recording: Recording): Tabulated {
  const { unit, threads } = recording;
  const { rows } = statsTable(recording);
  const isSampled = threads.length > 0 && threads.every(countsSamples);
  const figuresOf = ({ self, total, ...counts }: Figures): PstatsFigures => ({
    calls: isSampled ? counts.totalSamples : counts.calls,
    primitiveCalls: isSampled ? counts.selfSamples : counts.primitiveCalls,
    self,
    total,
  });
  return {
    entries: rows.map((row) => ({ func: row.func, ...figuresOf(row) })),
    edges: rows.flatMap(({ callers }) =>
      callers.map((edge) => ({
        caller: edge.caller.func,
        callee: edge.callee.func,
        isTimed: true,
        ...figuresOf(edge),
      })),
    ),
    origin: {
      unit,
      measurement: { method: isSampled ? 'sampled-table' : 'table', clock: threads[0]?.measurement.clock ?? 'unknown' },
    },
  };
}
