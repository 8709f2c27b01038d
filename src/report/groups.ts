// The table of `--by`. A grouping gives its columns and rows, and this file filters, orders, limits and prints them.
import { formatCount, formatShare, nameOf, printable } from '../model/display.js';
import { groupsOf, PLACE_GROUPINGS, type PlaceGrouping, shownGroupName } from '../model/groups.js';
import type { Recording } from '../model/recording.js';
import { BY_NAME, BY_SELF, BY_TOTAL, type SortOrder } from '../model/sort-keys.js';
import { clip, widthOf } from './cells.js';
import { WEIGHT_TITLES, weightAsText } from './columns.js';
import { type FigureRow, figureLines } from './figure-table.js';
import { clipPath } from './function-label.js';
import { labelKeyOf, labelTable } from './label-table.js';
import { styleOf } from './style.js';
import { DEFAULT_LIMIT, firstRows, type TableOptions } from './table-options.js';

export interface GroupTable {
  /** What a row is: `file`. */
  readonly title: string;
  /** The titles of the figures. */
  readonly columns: readonly string[];
  /** In their default order. */
  readonly rows: readonly GroupRow[];
}

export interface GroupRow {
  /** For other programs. */
  readonly name: string;
  /** For people. */
  readonly label: string;
  /** Follows the label: for a line, its function. */
  readonly remark?: string;
  readonly self: number;
  readonly total: number;
  readonly cells: readonly string[];
  /** More fields for `.json` and `.csv`. */
  readonly data?: Readonly<Record<string, number | undefined>>;
}

type Grouping = (recording: Recording, options: TableOptions) => GroupTable;

/** The sort keys that mean something for a group. */
export const GROUP_ORDERS: ReadonlyMap<SortOrder, (a: GroupRow, b: GroupRow) => number> = new Map([
  [BY_SELF, (a: GroupRow, b: GroupRow) => b.self - a.self],
  [BY_TOTAL, (a, b) => b.total - a.total],
  [BY_NAME, (a, b) => (a.label < b.label ? -1 : 1)],
]);

/** What `--by` takes. */
export const GROUPING_NAMES: readonly string[] = ['function', ...PLACE_GROUPINGS, 'route', 'label:KEY'];

/** `undefined` for `function`, which is the plain table, and for a name that `--by` does not take. */
export function groupingNamed(name: string | undefined): Grouping | undefined {
  const key = labelKeyOf(name ?? '');
  if (key !== undefined) return (recording) => labelTable(recording, key);
  const place = PLACE_GROUPINGS.find((grouping) => grouping === name);
  return place && ((recording, { cwd }) => placeTable(recording, place, cwd));
}

/** The table that the options ask for, filtered and in order, and not yet limited. */
export function groupTable(recording: Recording, options: TableOptions): GroupTable | undefined {
  const table = groupingNamed(options.by)?.(recording, options);
  if (!table) return undefined;
  const { filter, sort = [], reverse } = options;
  const rows = table.rows.filter(({ label, remark = '' }) => !filter || filter.test(label) || filter.test(remark));
  // The sort is stable, so each key is left to break the ties of those before it.
  for (const compare of sort.flatMap((order) => GROUP_ORDERS.get(order) ?? []).reverse()) rows.sort(compare);
  return { ...table, rows: reverse ? rows.reverse() : rows };
}

export function groupLines({ title, columns, rows }: GroupTable, options: TableOptions): string[] {
  if (rows.length === 0) return [`   No ${printable(title)} ${options.filter ? 'matches the filter' : 'was seen'}.`];
  const style = styleOf(options.color);
  const shown = firstRows(rows, options.limit ?? DEFAULT_LIMIT);
  const rowOf = ({ cells, label, remark }: GroupRow): FigureRow => [
    cells,
    (room) => {
      const shownLabel = clipPath(printable(label), remark ? Math.ceil(room * 0.6) : room);
      const after = remark ? `  ${clip(printable(remark), room - widthOf(shownLabel) - 2)}` : '';
      return shownLabel + style.dim(after);
    },
  ];
  const more = `   ${shown.length} of ${formatCount(rows.length)} rows; -l 0 shows all`;
  const footer = shown.length < rows.length ? ['', style.dim(more)] : [];
  return [...figureLines([columns, () => printable(title)], shown.map(rowOf), style), ...footer];
}

function placeTable(recording: Recording, by: PlaceGrouping, cwd: string | undefined): GroupTable {
  const { unit } = recording;
  const groups = groupsOf(recording, by);
  const whole = groups.reduce((sum, { self }) => sum + self, 0);
  const [selfTitle, totalTitle] = WEIGHT_TITLES[unit];
  const showsTotal = by !== 'line' || groups.some(({ self, total }) => total > self * 1.001);
  const figures = (weight: number): string[] => [formatShare(weight, whole), weightAsText(weight, unit)];
  return {
    title: by,
    columns: ['self%', selfTitle, ...(showsTotal ? ['total%', totalTitle] : [])],
    rows: groups.map((group) => {
      const { name, self, total, func } = group;
      const label = shownGroupName(group, by, cwd);
      return {
        name,
        label,
        remark: by === 'line' && label !== func.name ? nameOf(func) : undefined,
        self,
        total,
        cells: [...figures(self), ...(showsTotal ? figures(total) : [])],
      };
    }),
  };
}
