import type { Recording } from '../../model/recording.js';
import type { StoredColumn } from './heading.js';

/** A column holds numbers, 32-bit integers, booleans, or indexes into the list or table that it names. */
export type ColumnType =
  'number' | 'integer' | 'boolean' | 'parent' | 'texts' | 'labelSets' | 'functions' | 'threads' | 'frames' | 'stacks';

const TIMED = { thread: 'threads', timeMs: 'number', labels: 'labelSets' } as const;
const SAMPLES = { ...TIMED, stack: 'stacks', weight: 'number', count: 'number' } as const;
const COUNTS = { ...TIMED, calls: 'number', primitiveCalls: 'number', self: 'number', total: 'number' } as const;

/** A chunk lists its own columns, so one that may be all zeros can be added here without a new format version. */
const LAYOUT: { readonly [Table in TableName]: Record<keyof Recording[Table], ColumnType> } = {
  frames: { func: 'functions', line: 'integer', suspended: 'boolean' },
  stacks: { frame: 'frames', parent: 'parent' },
  samples: SAMPLES,
  earlierHeap: SAMPLES,
  totals: { ...COUNTS, func: 'functions', wait: 'number' },
  edges: { ...COUNTS, caller: 'functions', callee: 'functions' },
  lines: { ...TIMED, frame: 'frames', weight: 'number' },
  waits: { ...TIMED, stack: 'stacks', awaited: 'texts', count: 'number', seconds: 'number' },
  requests: { ...TIMED, key: 'texts', count: 'number', seconds: 'number' },
  turns: { ...TIMED, seconds: 'number' },
  imports: { importer: 'functions', module: 'functions' },
};

export type TableName =
  | 'frames'
  | 'stacks'
  | 'samples'
  | 'earlierHeap'
  | 'totals'
  | 'edges'
  | 'lines'
  | 'waits'
  | 'requests'
  | 'turns'
  | 'imports';

export interface Column {
  readonly table: TableName;
  readonly column: string;
  readonly type: ColumnType;
}

interface TableLayout {
  readonly table: TableName;
  readonly columns: readonly Column[];
  /** With all its columns. */
  readonly rowBytes: number;
  /** A builder keeps it in typed arrays, and so does a reader. */
  readonly isTyped: boolean;
}

export const TABLES = Object.keys(LAYOUT) as TableName[];

export const COLUMNS: readonly Column[] = TABLES.flatMap((table) =>
  Object.entries<ColumnType>(LAYOUT[table]).map(([column, type]) => ({ table, column, type })),
);

export const TABLE_LAYOUTS: readonly TableLayout[] = TABLES.map((table) => {
  const columns = COLUMNS.filter((column) => column.table === table);
  const rowBytes = columns.reduce((sum, { type }) => sum + cellBytesOf(type), 0);
  return { table, columns, rowBytes, isTyped: ['samples', 'earlierHeap', 'lines'].includes(table) };
});

export function asStored({ table, column, type }: Column): StoredColumn {
  return [table, column, cellBytesOf(type)];
}

export function cellBytesOf(type: ColumnType): 4 | 8 {
  return type === 'number' ? 8 : 4;
}

/** What a chunk holds that does not list its columns. */
export const VERSION_1_COLUMNS: readonly StoredColumn[] = Object.entries<Record<string, 4 | 8>>({
  frames: { func: 4, line: 4, suspended: 4 },
  stacks: { frame: 4, parent: 4 },
  samples: { thread: 4, timeMs: 8, stack: 4, weight: 8, count: 8 },
  totals: { thread: 4, timeMs: 8, calls: 8, primitiveCalls: 8, self: 8, total: 8, func: 4, wait: 8 },
  edges: { thread: 4, timeMs: 8, calls: 8, primitiveCalls: 8, self: 8, total: 8, caller: 4, callee: 4 },
  lines: { thread: 4, timeMs: 8, frame: 4, weight: 8 },
}).flatMap(([table, columns]) =>
  Object.entries(columns).map(([column, cellBytes]): StoredColumn => [table, column, cellBytes]),
);
