import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatShare, formatWeight } from '../model/display.js';
import { PLACE_GROUPINGS } from '../model/groups.js';
import {
  countsBesideSamples,
  type FunctionStats,
  knowsWeightPerCall,
  showsSamples,
  weightPerCall,
} from '../model/stats-table.js';
import type { Excerpt } from './excerpt.js';
import { formatCalls, formatSamples, WAITS_OVERLAP } from './figures.js';
import { type Column, FunctionTable, widthFor } from './function-table.js';
import { GroupTable } from './group-table.js';
import { Neighbours } from './neighbours.js';
import { usePage } from './page.js';
import { Choice, Meter, Notice } from './ui/parts.js';

export function TableView({ excerpt }: { readonly excerpt: Excerpt }): JSX.Element {
  const { state, update } = usePage();
  const place = PLACE_GROUPINGS.find((grouping) => grouping === state.by);
  return (
    <>
      <div class="toolbar">
        <Choice
          label="A row for each"
          value={state.by}
          options={[
            ['', 'Functions'],
            ['line', 'Lines'],
            ['file', 'Files'],
            ['package', 'Packages'],
          ]}
          onChange={(by) => update({ by })}
        />
      </div>
      {place ? <GroupTable excerpt={excerpt} by={place} /> : <Functions excerpt={excerpt} />}
    </>
  );
}

function Functions({ excerpt }: { readonly excerpt: Excerpt }): JSX.Element {
  const { catalog, update } = usePage();
  const columns = useMemo(() => columnsOf(excerpt), [excerpt]);
  return (
    <>
      {columns.some(({ id }) => id === 'wait') && <Notice>{WAITS_OVERLAP}</Notice>}
      <div class="split">
        <FunctionTable
          rows={excerpt.table.rows}
          functionOf={(row) => catalog.indexOf(row.func)}
          columns={columns}
          defaultSort="self"
          onEnter={() => update({ view: 'heatmap', file: '' })}
        />
        <Neighbours excerpt={excerpt} />
      </div>
    </>
  );
}

function columnsOf({ table, counted, recording }: Excerpt): Column<FunctionStats>[] {
  const weight = (value: number): string => formatWeight(value, table.unit);
  const withShare = (id: 'self' | 'total', title: string, hint: string): Column<FunctionStats> => ({
    id,
    title,
    hint,
    widthPx: 136,
    value: (row) => row[id],
    cell: (row) => (
      <Meter part={row[id]} whole={table.total}>
        {weight(row[id])} <small>{formatShare(row[id], table.total)}</small>
      </Meter>
    ),
  });
  const columns = [
    withShare('self', 'Self', 'In the function itself (tottime)'),
    withShare('total', 'Total', 'In the function and all that it calls (cumtime)'),
  ];
  if (table.rows.some((row) => row.wait > 0)) {
    columns.push({
      id: 'wait',
      title: 'Waiting',
      hint: 'Suspended at its own awaits (waittime)',
      widthPx: 84,
      value: (row) => row.wait,
      cell: (row) => row.wait > 0 && weight(row.wait),
    });
  }
  const isBesideSamples = recording.threads.some(countsBesideSamples);
  if (counted) {
    columns.push({
      id: 'calls',
      title: 'Calls',
      hint: isBesideSamples
        ? 'All calls (ncalls). A function without a probe has no count'
        : 'All calls, then those that are not recursive (ncalls)',
      widthPx: widthFor(table.rows, formatCalls),
      value: (row) => row.calls,
      cell: (row) => row.calls > 0 && formatCalls(row),
    });
  }
  if (knowsWeightPerCall(recording.threads)) {
    const perCall = (row: FunctionStats): number => weightPerCall(row) ?? 0;
    columns.push({
      id: 'percall',
      title: 'Per call',
      hint: `The total, divided by ${isBesideSamples ? 'all calls' : 'the calls that are not recursive'}`,
      widthPx: 84,
      value: perCall,
      cell: (row) => perCall(row) > 0 && weight(perCall(row)),
    });
  }
  if (recording.threads.some(showsSamples)) {
    columns.push({
      id: 'samples',
      title: 'Samples',
      hint: 'Samples taken in the function itself, then all that have it on the stack',
      widthPx: widthFor(table.rows, formatSamples),
      value: (row) => row.selfSamples,
      cell: (row) => formatSamples(row),
    });
  }
  return columns;
}
