import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatShare, formatWeight, nameOf, plural, printable } from '../model/display.js';
import { kindOf } from '../model/functions.js';
import { type Group, groupsOf, type PlaceGrouping, shownGroupName } from '../model/groups.js';
import { patternOf } from './catalog.js';
import type { Excerpt } from './excerpt.js';
import { selecting, usePage } from './page.js';
import { List } from './ui/list.js';
import { Empty, Meter, Path, Swatch } from './ui/parts.js';

const FIGURES = { self: 'Self', total: 'Total' } as const;

/** A row for each line, file or package that the search matches. */
export function GroupTable({ excerpt, by }: { readonly excerpt: Excerpt; readonly by: PlaceGrouping }): JSX.Element {
  const { catalog, state, update, unit } = usePage();
  const [picked, setPicked] = useState<string>();
  const groups = useMemo(() => groupsOf(excerpt.recording, by), [excerpt, by]);
  const sortBy = state.sort === 'total' ? 'total' : 'self';
  const labelOf = (group: Group): string => printable(shownGroupName(group, by, catalog.folder));
  const shown = useMemo(() => {
    const pattern = patternOf(state.search.trim());
    return groups.filter((group) => pattern.test(labelOf(group))).sort((a, b) => b[sortBy] - a[sortBy]);
  }, [groups, sortBy, state.search]);
  const figures = Object.keys(FIGURES) as (keyof typeof FIGURES)[];

  const header = (
    <>
      {figures.map((figure) => (
        <div key={figure} role="columnheader" aria-sort={figure === sortBy ? 'descending' : undefined}>
          <button type="button" onClick={() => update({ sort: figure })}>
            {FIGURES[figure]}
          </button>
        </div>
      ))}
      <div role="columnheader">
        {by[0].toUpperCase() + by.slice(1)}
        <output>{plural(shown.length, by)}</output>
      </div>
    </>
  );
  const cells = (group: Group): JSX.Element => (
    <>
      {figures.map((figure) => (
        <div key={figure} role="gridcell">
          <Meter part={group[figure]} whole={excerpt.table.total}>
            {formatWeight(group[figure], unit)} <small>{formatShare(group[figure], excerpt.table.total)}</small>
          </Meter>
        </div>
      ))}
      <div role="gridcell">
        <span class="function">
          <Swatch kind={kindOf(group.func)} />
          <span class="name">{labelOf(group)}</span>{' '}
          {by === 'line' && group.name !== group.func.name && <Path>{printable(nameOf(group.func))}</Path>}
        </span>
      </div>
    </>
  );

  function pick({ name, func }: Group, history: 'push' | 'replace'): void {
    setPicked(name);
    if (by === 'line') update(selecting(catalog.indexOf(func)), history);
  }

  /** A line leads to its source, and a file or a package to its functions. */
  function open(): void {
    const group = shown.find(({ name }) => name === picked);
    if (by === 'line') update({ view: 'heatmap', file: '' });
    else if (group && !group.name.startsWith('<')) update({ by: '', search: labelOf(group) });
  }

  return (
    <div class="pane" style={{ '--columns': '136px 136px' }}>
      <List
        main
        label="Groups"
        class="table"
        count={shown.length}
        rowPx={26}
        current={shown.findIndex(({ name }) => name === picked)}
        header={header}
        row={(index) => cells(shown[index])}
        onPick={(index, history) => pick(shown[index], history)}
        onEnter={open}
      />
      {shown.length === 0 && <Empty>{groups.length === 0 ? 'Nothing ran here.' : `No ${by} matches.`}</Empty>}
    </div>
  );
}
