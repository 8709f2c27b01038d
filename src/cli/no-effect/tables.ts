// A grouping or a listing takes the place of the table of functions, and so of the options that go with that table.
import { ROUTE } from '../../model/labels.js';
import { GROUP_ORDERS, groupingNamed } from '../../report/groups.js';
import { labelKeyOf } from '../../report/label-table.js';
import { type TableOptions, wantsTree } from '../../report/table-options.js';
import type { OutputOptions } from '../output/options.js';
import { listed, type Rule } from './warn.js';

export const TABLE_FORMATS: readonly string[] = ['txt', 'md', 'json', 'csv'];
// What the other formats keep, besides stacks.
export const WITH_LABELS: readonly string[] = ['html', 'calltime', 'pprof'];
export const WITHOUT_WAITS: readonly string[] = ['svg', 'dot', 'pstats', 'callgrind'];
export const WITHOUT_COUNTS: readonly string[] = ['cpuprofile', 'pprof', 'speedscope', 'gecko', 'folded'];

/** Where the command measures, it also has the options that record more than stacks. */
export interface CommandOptions extends OutputOptions {
  readonly requests?: boolean;
  readonly counts?: boolean;
  readonly async?: boolean;
}

type Listing = 'callers' | 'callees' | 'tree' | 'imports' | 'stalls';
/** `places` are the lines, files or packages of `--by`, and `labels` its other groups. */
type Part = 'functions' | 'places' | 'labels' | 'findings' | Listing;

export function tableRules(options: CommandOptions, formats: readonly string[]): Rule[] {
  const { by, filter, label, live, sort = [] } = options;
  const parts = formats.flatMap((format) => partsOf(format, options));
  const shows = (...wanted: Part[]): boolean => parts.some((part) => wanted.includes(part));
  const others = formats.filter((format) => !TABLE_FORMATS.includes(format));

  const hasFunctionRows = shows('functions', 'callers', 'callees');
  const hasRows = hasFunctionRows || shows('places', 'labels');
  const hasFrames =
    hasFunctionRows ||
    shows('places', 'findings', 'tree', 'stalls') ||
    Boolean(live) ||
    others.some((format) => format !== 'calltime');
  // The routes follow the printed table of functions unless that is filtered, and are in its table of awaits too.
  const printsRoutes =
    formats.includes('txt') && partsOf('txt', options).includes('functions') && (!filter || Boolean(options.async));
  const hasRoutes =
    printsRoutes ||
    shows('findings', 'stalls') ||
    labelKeyOf(by ?? '') === ROUTE ||
    label !== undefined ||
    others.some((format) => WITH_LABELS.includes(format));
  const hasWaits = hasFunctionRows || shows('tree') || others.some((format) => !WITHOUT_WAITS.includes(format));
  const hasCounts = hasFunctionRows || Boolean(live) || others.some((format) => !WITHOUT_COUNTS.includes(format));

  const shown = listed([...(groupingNamed(by) ? [`by ${by}`] : []), ...listingsOf(options)].map((it) => `--${it}`));
  const groupKeys = [...GROUP_ORDERS.keys()].map(({ keys }) => keys.at(-1) as string);
  return [
    {
      flags: shows('stalls') ? ['--sort', '--reverse'] : ['--sort', '--reverse', '--limit'],
      when: !hasRows,
      reason: `on ${shown}; add --by function to get the table too`,
    },
    {
      flags: sort.filter((order) => !GROUP_ORDERS.has(order)).map(({ keys }) => `--sort ${keys[0]}`),
      when: !hasFunctionRows,
      reason: `with --by ${by}, which sorts by ${listed(groupKeys, 'or')}`,
    },
    { flags: ['--callers', '--callees'], when: !hasFunctionRows, reason: `on .csv with --by ${by}` },
    { flags: ['--counts'], when: !hasCounts, reason: `on ${shown}; the counts are in the table of functions` },
    {
      flags: shows('imports') ? ['--native', '--no-gc'] : ['--native', '--no-gc', '--strip-dirs'],
      when: !hasFrames,
      reason: `on ${shown}, where no function is shown`,
    },
    { flags: ['--requests'], when: !hasRoutes, reason: 'where no route is shown; use --by route, or --label' },
    { flags: ['--async'], when: !hasWaits, reason: `on ${shown}; the waits are in the table of functions and --tree` },
  ];
}

/** What a report in this format is made of. */
function partsOf(format: string, options: TableOptions): Part[] {
  const { by } = options;
  const table = labelKeyOf(by ?? '') !== undefined ? 'labels' : groupingNamed(by) ? 'places' : 'functions';
  const listings = listingsOf(options);
  switch (format) {
    case 'txt':
      return by !== undefined || listings.length === 0 ? [table, ...listings] : listings;
    case 'md':
      return ['findings', table, ...listings];
    case 'json':
      return ['findings', 'functions', table, ...listings.filter((listing) => listing !== 'tree')];
    case 'csv':
      return [table];
    default:
      return [];
  }
}

function listingsOf(options: TableOptions): Listing[] {
  const asked = { ...options, tree: wantsTree(options) };
  return (['callers', 'callees', 'tree', 'imports', 'stalls'] as const).filter((listing) => asked[listing]);
}
