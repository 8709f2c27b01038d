// What stands out in a profile, in plain sentences. docs/reports.md states each rule.
import { awaitSites } from './await-sites.js';
import { formatCount, formatDate, formatShare, formatWeight, locationOf, nameOf, plural } from './display.js';
import { type FunctionId, kindOf, MODULE } from './functions.js';
import { labelGroups } from './label-groups.js';
import { ROUTE } from './labels.js';
import { packageOf } from './packages.js';
import type { Recording } from './recording.js';
import { culpritOf, routeOf, type Stall, secondsOf, worstFirst } from './stalls/stalls.js';
import type { FunctionStats, StatsTable } from './stats-table.js';
import { parseUnseenCpuNote } from './unseen-cpu.js';

/** Our own words, text from the profile, or a function, at one of its lines if that is given. */
export type Phrase = string | { readonly text: string } | { readonly func: FunctionId; readonly line?: number };

export interface Finding {
  readonly rule: keyof typeof RULES;
  readonly phrases: readonly Phrase[];
}

interface Profile {
  readonly recording: Recording;
  readonly table: StatsTable;
  readonly stalls: readonly Stall[];
}

type Rule = (profile: Profile) => Phrase[] | undefined;

const MOST_FINDINGS = 5;
/** Fewer samples than this are mostly chance, and less time is not worth a sentence. */
const FEWEST_SAMPLES = 10;
const LEAST_SECONDS = 0.05;

const HOT_FUNCTION = 0.1;
const HOT_LINE = 0.5;
const COSTLY_ROUTE = 0.2;
const COSTLY_PACKAGE = 0.2;
const HEAVY_GC = 0.1;
const AWAITS_PER_REQUEST = 10;

/** In the order in which they are told. */
const RULES = {
  unseen: unseenCpu,
  stall: worstStall,
  await: repeatedAwait,
  function: hottestFunction,
  route: costliestRoute,
  package: costliestPackage,
  gc: heavyGc,
} satisfies Record<string, Rule>;

export function findingsOf(profile: Profile): Finding[] {
  const rules = Object.keys(RULES) as Finding['rule'][];
  return rules
    .flatMap((rule) => {
      const phrases = RULES[rule](profile);
      return phrases ? [{ rule, phrases }] : [];
    })
    .slice(0, MOST_FINDINGS);
}

/** `quote` marks up what comes from the profile. */
export function findingAsText(
  { phrases }: Finding,
  folder: string | undefined,
  quote: (text: string) => string,
): string {
  const texts = phrases.map((phrase) => {
    if (typeof phrase === 'string') return phrase;
    if ('text' in phrase) return quote(phrase.text);
    const { func, line = func.line } = phrase;
    const place = locationOf({ ...func, line }, folder);
    return quote(nameOf(func)) + (place && ` (${quote(place)})`);
  });
  return texts.join('');
}

function unseenCpu({ recording }: Profile): Phrase[] | undefined {
  const figures = recording.notes.map(parseUnseenCpuNote).find(Boolean);
  if (!figures) return undefined;
  const { pid, unseen, all } = figures;
  return [
    `This profile misses at least ${unseen} of the ${all} of CPU time of process ${pid}, spent in libuv's pool and V8's own threads: record with `,
    { text: '--sampler external' },
    ' to see it.',
  ];
}

function worstStall({ stalls }: Profile): Phrase[] | undefined {
  const [worst] = worstFirst(stalls);
  if (!worst) return undefined;
  const [func, date, route] = [culpritOf(worst), formatDate(worst.startMs), routeOf(worst)];
  return [
    `The event loop ${worst.isInferred ? 'seems to have stalled' : 'stalled'}`,
    ` for ${formatWeight(secondsOf(worst), 'seconds')}${date && ` at ${date}`}`,
    ...(func ? [' in ', { func }] : []),
    ...(route === undefined ? [] : [' during ', { text: route }]),
    stalls.length > 1 ? `, the worst of ${plural(stalls.length, 'stall')}.` : '.',
  ];
}

function repeatedAwait({ recording }: Profile): Phrase[] | undefined {
  const site = awaitSites(recording).find(
    ({ route, perRequest = 0 }) => route !== undefined && perRequest >= AWAITS_PER_REQUEST,
  );
  if (!site) return undefined;
  const { func, line, awaited, route = '', perRequest = 0, count, seconds } = site;
  return [
    'Each request to ',
    { text: route },
    ...(awaited ? [' awaits ', { text: awaited }] : [' waits']),
    ` ${formatCount(perRequest)} times in `,
    { func, line },
    `, for ${formatWeight((seconds / count) * perRequest, 'seconds')} in all.`,
  ];
}

function hottestFunction({ recording, table }: Profile): Phrase[] | undefined {
  const row = heaviest(
    table.rows.filter(({ func }) => kindOf(func) === 'own'),
    ({ self }) => self,
  );
  if (!row || !standsOut(row.self, HOT_FUNCTION, table)) return undefined;
  const [line, weight] = heaviest(weightsByLine(recording, row), ([, weight]) => weight) ?? [0, 0];
  return [
    row.func.name === MODULE ? 'The top level of a module, ' : 'The hottest function of your own, ',
    { func: row.func },
    `, ${costInWords(row.self, table)} by itself`,
    weight >= row.self * HOT_LINE
      ? `, ${formatShare(Math.min(weight, row.self), row.self)} of that on line ${line}.`
      : '.',
  ];
}

function costliestRoute({ recording, table }: Profile): Phrase[] | undefined {
  if (recording.labelSets.length < 2) return undefined;
  const [group] = labelGroups(recording, ROUTE);
  if (group?.value === undefined || !standsOut(group.weight, COSTLY_ROUTE, table)) return undefined;
  const { value, weight, requests } = group;
  const each = requests > 0 ? `, ${formatWeight(weight / requests, table.unit)} a request` : '';
  return ['The costliest route, ', { text: value }, `, ${costInWords(weight, table)}${each}.`];
}

function costliestPackage({ table }: Profile): Phrase[] | undefined {
  const weights = new Map<string, number>();
  for (const { func, self } of table.rows) {
    const name = packageOf(func.file);
    if (name !== undefined) weights.set(name, (weights.get(name) ?? 0) + self);
  }
  const [name, weight] = heaviest(weights, ([, weight]) => weight) ?? ['', 0];
  if (!standsOut(weight, COSTLY_PACKAGE, table)) return undefined;
  const rows = table.rows.filter(({ func }) => packageOf(func.file) === name);
  const { func } = heaviest(rows, ({ self }) => self) as FunctionStats;
  return ['The costliest package, ', { text: name }, `, ${costInWords(weight, table)}, most in `, { func }, '.'];
}

function heavyGc({ table }: Profile): Phrase[] | undefined {
  const row = table.rows.find(({ func }) => kindOf(func) === 'gc');
  if (!row || !standsOut(row.self, HEAVY_GC, table)) return undefined;
  const func = heaviest(row.callers, ({ self }) => self)?.caller.func;
  return [`Garbage collection ${costInWords(row.self, table)}`, ...(func ? [', most under ', { func }] : []), '.'];
}

function standsOut(weight: number, share: number, { total, unit, samples }: StatsTable): boolean {
  if (weight === 0 || weight < total * share || (unit === 'seconds' && weight < LEAST_SECONDS)) return false;
  return samples === 0 || (samples * weight) / total >= FEWEST_SAMPLES;
}

function costInWords(weight: number, { total, unit }: StatsTable): string {
  const verb = unit === 'seconds' ? 'takes' : 'accounts for';
  return `${verb} ${formatWeight(weight, unit)} (${formatShare(weight, total)})`;
}

function weightsByLine({ functions, frames, lines }: Recording, { func }: FunctionStats): Map<number, number> {
  const weights = new Map<number, number>();
  for (const [row, frame] of lines.frame.entries()) {
    const line = frames.line[frame];
    if (functions[frames.func[frame]] === func) weights.set(line, (weights.get(line) ?? 0) + lines.weight[row]);
  }
  return weights;
}

function heaviest<Item>(items: Iterable<Item>, weightOf: (item: Item) => number): Item | undefined {
  let best: Item | undefined;
  for (const item of items) if (best === undefined || weightOf(item) > weightOf(best)) best = item;
  return best;
}
