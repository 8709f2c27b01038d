import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { growthOf, type JudgedChange } from '../../model/diff/noise.js';
import { percentGrowth, signedGrowth } from '../../model/diff/words.js';
import { formatCount, formatWeight } from '../../model/display.js';
import type { DiffPageData, DiffRow } from '../../model/page-data.js';
import type { Unit } from '../../model/recording.js';
import { type Column, FunctionTable, widthFor } from '../function-table.js';
import { NeighbourButton } from '../neighbours.js';
import { usePage } from '../page.js';
import { Empty } from '../ui/parts.js';
import { trendOf } from './changes.js';

interface Props {
  readonly data: DiffPageData;
  readonly selected: DiffRow | undefined;
}

export function DiffTable({ data, selected }: Props): JSX.Element {
  const { update } = usePage();
  const columns = useMemo(() => columnsOf(data), []);
  return (
    <div class="split">
      <FunctionTable
        rows={data.rows}
        functionOf={(row) => row.func}
        markOf={(row) => row.mark}
        columns={columns}
        onEnter={() => update({ view: 'flame' })}
      />
      {selected &&
        data.calls &&
        (data.hasCallers ? <ChangedCallers row={selected} /> : <LikelyCaller row={selected} />)}
    </div>
  );
}

function columnsOf({ rows, unit, calls, hasCallers }: DiffPageData): Column<DiffRow>[] {
  function pair(id: 'self' | 'total' | 'calls', title: string, unit: Unit): Column<DiffRow>[] {
    const lacksProbe = (row: DiffRow): boolean =>
      id === 'calls' && !hasCallers && row.calls.before + row.calls.after === 0;
    const after = (row: DiffRow): string => (lacksProbe(row) ? '' : formatWeight(row[id].after, unit));
    const change = (row: DiffRow): string => growthText(row[id], unit);
    return [
      {
        id,
        title,
        hint: `${title}, after`,
        widthPx: widthFor(rows, after, 7),
        value: (row) => row[id].after,
        cell: after,
      },
      {
        id: `${id}-change`,
        title: 'Change',
        hint: `${title}, after less before. ~ marks noise: chance explains it`,
        widthPx: widthFor(rows, change),
        value: (row) => growthOf(row[id]),
        cell: (row) => <span class={trendOf(row[id])}>{change(row)}</span>,
      },
    ];
  }
  return [
    ...pair('self', 'Self', unit),
    ...pair('total', 'Total', unit),
    ...(calls ? pair('calls', 'Calls', 'count') : []),
  ];
}

function growthText(change: JudgedChange, unit: Unit): string {
  if (growthOf(change) === 0) return '';
  if (change.noise) return `~ ${signedGrowth(change, unit)}`;
  return signedGrowth(change, unit) + (change.before > 0 ? ` (${percentGrowth(change)})` : '');
}

function LikelyCaller({ row: { calls, likelyCaller } }: { readonly row: DiffRow }): JSX.Element {
  return (
    <aside class="neighbours" aria-label="Callers">
      <section>
        <h2>
          Likely caller of the added calls <small>an estimate</small>
        </h2>
        {likelyCaller !== undefined && <NeighbourButton func={likelyCaller} figure={<span />} />}
      </section>
      {likelyCaller === undefined && (
        <Empty>{growthOf(calls) > 0 ? 'No sample shows its caller.' : 'It has no more calls than before.'}</Empty>
      )}
    </aside>
  );
}

function ChangedCallers({ row: { callers } }: { readonly row: DiffRow }): JSX.Element {
  return (
    <aside class="neighbours" aria-label="Callers">
      <section>
        <h2>
          Callers whose calls changed <small>{formatCount(callers.length)}</small>
        </h2>
        {callers.map(({ func, calls }) => (
          <NeighbourButton
            key={func}
            func={func}
            figure={<span class={trendOf(calls)}>{signedGrowth(calls, 'count')}</span>}
          />
        ))}
      </section>
      {callers.length === 0 && <Empty>Each caller calls it as often as before.</Empty>}
    </aside>
  );
}
