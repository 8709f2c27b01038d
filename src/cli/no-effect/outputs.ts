// Which options the chosen outputs never look at. test/cli/no-effect.test.ts compares these rules with the writers.
import { formatNamed } from '../../formats/registry.js';
import type { OutputOptions } from '../output/options.js';
import {
  type CommandOptions,
  TABLE_FORMATS,
  tableRules,
  WITH_LABELS,
  WITHOUT_COUNTS,
  WITHOUT_WAITS,
} from './tables.js';
import { listed, type Rule } from './warn.js';

const ROW_FLAGS = ['--sort', '--limit', '--filter', '--reverse', '--by'];
const TREE_FLAGS = ['--tree', '--unfold'];
const PAGE_FLAGS = ['--no-source', '--source-root'];
const GRAPH_FLAGS = ['--node-threshold', '--edge-threshold', '--max-nodes', '--root', '--leaf', '--depth'];
const FRAME_FLAGS = ['--native', '--no-gc', '--strip-dirs'];

/** `formats` names the format of each output. */
export function outputRules(options: CommandOptions, formats: readonly string[]): Rule[] {
  const { callers, callees, label, live } = options;
  const onlyFor = (flags: readonly string[], users: readonly string[]): Rule => formatRule(flags, users, formats);
  const lostIn = (losers: readonly string[], flags: readonly string[], what: string): Rule => ({
    flags,
    when: formats.every((name) => losers.includes(name)),
    reason: `on ${described(formats)}, where ${what} have no place; add -o FILE.calltime, or print the table`,
  });
  // A CSV has no place for callers, but their pattern chooses its rows.
  const choosesRows = (pattern: unknown): string[] => (pattern instanceof RegExp ? ['csv'] : []);
  return [
    onlyFor(ROW_FLAGS, TABLE_FORMATS),
    onlyFor(['--callers'], ['txt', 'md', 'json', ...choosesRows(callers)]),
    onlyFor(['--callees'], ['txt', 'md', 'json', ...choosesRows(callees)]),
    onlyFor(TREE_FLAGS, ['txt', 'md']),
    onlyFor(listingFlags(options), ['txt', 'md', 'json']),
    onlyFor(['--min-stall'], ['txt', 'md', 'json', 'html']),
    onlyFor(PAGE_FLAGS, ['html']),
    onlyFor(GRAPH_FLAGS, ['svg', 'dot', 'html']),
    onlyFor(label ? [] : ['--requests'], [...TABLE_FORMATS, ...WITH_LABELS]),
    lostIn(WITHOUT_WAITS, ['--async'], 'waits'),
    lostIn(WITHOUT_COUNTS, live ? [] : ['--counts'], 'counts'),
    {
      flags: FRAME_FLAGS,
      when: !live && formats.every((name) => name === 'calltime'),
      reason: "on .calltime, which keeps the recording as it is; use 'calltime report' on that file",
    },
    { flags: ['--source-root'], when: options.source === false, reason: 'with --no-source' },
    {
      flags: ['--format'],
      when: options.format !== undefined && !formats.includes(options.format),
      reason: 'on the page that --open shows; add -o FILE',
    },
    ...tableRules(options, formats),
  ];
}

/** For `report --processes`, which takes only the options that select. */
export function processTreeRules(options: OutputOptions): Rule[] {
  const listings = ['--callers', '--callees', ...TREE_FLAGS, ...listingFlags(options), '--min-stall'];
  const flags = [...ROW_FLAGS, ...listings, ...(options.live ? [] : FRAME_FLAGS), ...PAGE_FLAGS, ...GRAPH_FLAGS];
  return [{ flags, when: true, reason: 'with --processes, which lists no functions' }];
}

export function formatRule(flags: readonly string[], users: readonly string[], formats: readonly string[]): Rule {
  return {
    flags,
    when: !formats.some((name) => users.includes(name)),
    reason: `on ${described(formats)}, only on ${listed(users.map(endingOf))}`,
  };
}

/** `--min-stall` implies `--stalls`, which the user then need not have typed. */
function listingFlags({ minStall }: OutputOptions): string[] {
  return minStall === undefined ? ['--stalls', '--imports'] : ['--imports'];
}

function described(formats: readonly string[]): string {
  const names = [...new Set(formats)].map((name) => (name === 'txt' ? 'a text report' : endingOf(name)));
  return listed(names, 'or');
}

function endingOf(format: string): string {
  return formatNamed(format)?.endings[0] ?? `.${format}`;
}
