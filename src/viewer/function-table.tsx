import type { ComponentChildren, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatCount, plural } from '../model/display.js';
import type { FunctionIndex } from '../model/recording.js';
import { selecting, usePage } from './page.js';
import { List } from './ui/list.js';
import { Empty, FunctionLabel } from './ui/parts.js';

export interface Column<Row> {
  /** Names it in the URL. */
  readonly id: string;
  readonly title: string;
  readonly hint: string;
  readonly widthPx: number;
  /** What it is sorted by, largest first. */
  readonly value: (row: Row) => number;
  readonly cell: (row: Row) => ComponentChildren;
}

const DIGIT_PX = 7.5;

/** The width of a column that has room for each row's text. */
export function widthFor<Row>(rows: readonly Row[], text: (row: Row) => string, fewestDigits = 9): number {
  return 16 + DIGIT_PX * rows.reduce((longest, row) => Math.max(longest, text(row).length), fewestDigits);
}

interface Props<Row> {
  readonly rows: readonly Row[];
  readonly functionOf: (row: Row) => FunctionIndex;
  /** Figures, which stand before the function's name. */
  readonly columns: readonly Column<Row>[];
  /** Without one, the rows keep their order until a heading is clicked. */
  readonly defaultSort?: string;
  /** A word to stand beside the name. */
  readonly markOf?: (row: Row) => string;
  readonly onEnter: () => void;
}

/** A row for each function that the search matches. A sort is a column's id, after a `-` if it is reversed. */
export function FunctionTable<Row>({
  rows,
  functionOf,
  columns,
  defaultSort,
  markOf,
  onEnter,
}: Props<Row>): JSX.Element {
  const { catalog, state, update, selected, matches } = usePage();
  const headings = [...columns, { id: 'name', title: 'Function', hint: 'Its name, file and line' }];
  const isReversed = state.sort.startsWith('-');
  const sortId = headings.find(({ id }) => id === state.sort.replace(/^-/, ''))?.id ?? defaultSort;

  const sorted = useMemo(() => {
    if (sortId === undefined) return rows;
    const { value } = columns.find(({ id }) => id === sortId) ?? {};
    const { compare } = new Intl.Collator('en');
    const nameOf = (row: Row): string => catalog.names[functionOf(row)];
    const inOrder = rows.toSorted((a, b) => (value ? value(b) - value(a) : compare(nameOf(a), nameOf(b))));
    return isReversed ? inOrder.reverse() : inOrder;
  }, [rows, sortId, isReversed]);
  const shown = useMemo(() => sorted.filter((row) => matches?.[functionOf(row)] ?? true), [sorted, matches]);

  const header = headings.map(({ id, title, hint }) => (
    <div
      key={id}
      role="columnheader"
      aria-sort={id !== sortId ? undefined : isReversed === (id === 'name') ? 'descending' : 'ascending'}
    >
      <button type="button" title={hint} onClick={() => update({ sort: id === sortId && !isReversed ? `-${id}` : id })}>
        {title}
      </button>
      {id === 'name' && (
        <output>{(matches ? `${formatCount(shown.length)} of ` : '') + plural(rows.length, 'function')}</output>
      )}
    </div>
  ));
  const cells = (row: Row): JSX.Element => (
    <>
      {columns.map(({ id, cell }) => (
        <div key={id} role="gridcell">
          {cell(row)}
        </div>
      ))}
      <div role="gridcell">
        <FunctionLabel func={functionOf(row)} mark={markOf?.(row)} />
      </div>
    </>
  );

  return (
    <div class="pane" style={{ '--columns': columns.map(({ widthPx }) => `${widthPx}px`).join(' ') }}>
      <List
        main
        label="Functions"
        class="table"
        count={shown.length}
        rowPx={26}
        current={shown.findIndex((row) => functionOf(row) === selected)}
        header={header}
        row={(index) => cells(shown[index])}
        onPick={(index, history) => update(selecting(functionOf(shown[index])), history)}
        onEnter={onEnter}
      />
      {shown.length === 0 && <Empty>{rows.length === 0 ? 'Nothing ran here.' : 'No function matches.'}</Empty>}
    </div>
  );
}
