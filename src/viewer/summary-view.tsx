import type { JSX } from 'preact';
import { formatCount, formatDate, formatShare, formatWeight, plural, printable } from '../model/display.js';
import type { FunctionKind } from '../model/functions.js';
import { isHeapThread } from '../model/heap-moments.js';
import { describeMeasurement } from '../model/measurement.js';
import { countProcesses } from '../model/process-tree.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import type { Stall } from '../model/stalls/stalls.js';
import { showsSamples } from '../model/stats-table.js';
import { KIND_ORDER, KINDS, markColor } from './colors.js';
import { type Excerpt, threadsInScope } from './excerpt.js';
import { formatCalls } from './figures.js';
import { Findings } from './findings.js';
import { selecting, usePage } from './page.js';
import { ProcessChart } from './process-chart.js';
import { ServerTables } from './server-tables.js';
import { type Fact, Facts, FunctionLabel, Meter, Notice, Swatch } from './ui/parts.js';

const HOTTEST = 10;

interface Props {
  readonly excerpt: Excerpt;
  readonly whole: Recording;
  readonly stalls: readonly Stall[];
}

export function SummaryView({ excerpt, whole, stalls }: Props): JSX.Element {
  const { state } = usePage();
  return (
    <div class="summary" tabIndex={-1} data-main>
      <div>
        {whole.notes.map((note) => (
          <Notice key={note}>{printable(note)}</Notice>
        ))}
        <Findings excerpt={excerpt} stalls={stalls} />
        <Breakdown excerpt={excerpt} />
        <ServerTables excerpt={excerpt} />
        <div class="summary-columns">
          <Hottest excerpt={excerpt} />
          <section aria-label="Recording">
            <h2>Recording</h2>
            <Facts facts={recordingFacts(whole, state.scope)} />
          </section>
        </div>
        {(whole.threads.length > 1 || whole.threads.some(({ startMs, endMs }) => endMs > startMs)) && (
          <ProcessChart recording={whole} />
        )}
      </div>
    </div>
  );
}

function recordingFacts(whole: Recording, scope: string): Fact[] {
  const threads = threadsInScope(whole.threads, scope);
  const { startMs, endMs } = spanOf(threads);
  const first = threads.find((thread) => thread.startMs === startMs)?.process;
  const processes = countProcesses(threads);
  const distinct = (texts: (string | undefined)[]): string => [...new Set(texts.filter(Boolean))].join(', ');
  const facts: [string, string | false | undefined][] = [
    [threads[0]?.importedFrom ? 'File' : 'Command', first?.command],
    ['Folder', first?.cwd],
    ['Runtime', distinct(threads.map(({ process }) => process.runtime))],
    ['Started', formatDate(startMs) && new Date(startMs).toLocaleString()],
    ['Duration', endMs > startMs && formatWeight((endMs - startMs) / 1000, 'seconds')],
    ['Measured by', describeMeasurement(threads)],
    ['Covers', `${plural(threads.length, 'thread')} in ${plural(processes, 'process', 'processes')}`],
  ];
  return facts.flatMap(([label, value]): Fact[] => (value ? [[label, printable(value)]] : []));
}

const TOTAL_LABELS = { seconds: 'Busy', bytes: 'Allocated', count: 'Total' } as const;

/** The headline figures, and one bar that divides all the weight by kind. */
function Breakdown({ excerpt: { table, counted, recording } }: { readonly excerpt: Excerpt }): JSX.Element {
  const { catalog, unit, dark } = usePage();
  const weights = new Map<FunctionKind, number>([['idle', table.idle]]);
  for (const { func, self } of table.rows) {
    const kind = catalog.kinds[catalog.indexOf(func)];
    weights.set(kind, (weights.get(kind) ?? 0) + self);
  }
  const weightOf = (kind: FunctionKind): number => weights.get(kind) ?? 0;
  const all = table.total + table.idle;
  const seesIdle = recording.threads.some(
    ({ measurement }) => ['sample', 'count'].includes(measurement.method) && measurement.clock === 'wall',
  );
  const figure = (weight: number, remark: string): JSX.Element => (
    <>
      {formatWeight(weight, unit)} <small>{remark}</small>
    </>
  );

  const hasIdle = table.idle > 0 || seesIdle;
  const title = recording.threads.some(isHeapThread) ? 'Alive' : TOTAL_LABELS[unit];
  const facts: Fact[] = [[title, figure(table.total, hasIdle ? formatShare(table.total, all) : '')]];
  if (hasIdle) facts.push(['Idle', figure(table.idle, formatShare(table.idle, all))]);
  if (weightOf('gc') > 0)
    facts.push(['GC', figure(weightOf('gc'), `${formatShare(weightOf('gc'), table.total)} of busy`)]);
  if (counted) facts.push(['Calls', formatCount(table.calls)]);
  if (table.samples > 0 && recording.threads.some(showsSamples)) facts.push(['Samples', formatCount(table.samples)]);
  facts.push(['Functions', formatCount(table.rows.length)]);

  const kinds = KIND_ORDER.filter((kind) => weightOf(kind) > 0);
  return (
    <section class="breakdown" aria-label="Totals">
      <Facts facts={facts} />
      <div class="stacked">
        {kinds.map((kind) => (
          <i key={kind} style={{ flexGrow: (100 * weightOf(kind)) / all, background: markColor(kind, dark) }} />
        ))}
      </div>
      <div class="legend">
        {kinds.map((kind) => (
          <span key={kind}>
            <Swatch kind={kind} />
            {KINDS[kind].label} <b>{formatShare(weightOf(kind), all)}</b>
          </span>
        ))}
      </div>
    </section>
  );
}

function Hottest({ excerpt: { table } }: { readonly excerpt: Excerpt }): JSX.Element {
  const { catalog, unit, update, selected, matches } = usePage();
  const rows = table.rows
    .filter(({ func }) => matches?.[catalog.indexOf(func)] ?? true)
    .sort((a, b) => b.self - a.self || b.calls - a.calls)
    .slice(0, HOTTEST);
  return (
    <section class="hottest" aria-label="Hottest functions">
      <h2>
        Hottest functions <small>{matches ? 'that match the search, ' : ''}not counting their callees</small>
      </h2>
      {rows.map((row) => {
        const func = catalog.indexOf(row.func);
        return (
          <button key={func} type="button" aria-pressed={func === selected} onClick={() => update(selecting(func))}>
            <Meter part={row.self} whole={rows[0].self}>
              {formatWeight(row.self, unit)} <small>{formatShare(row.self, table.total)}</small>
            </Meter>
            <FunctionLabel func={func} />
            {row.calls > 0 && <small title="Calls">{formatCalls(row)}×</small>}
          </button>
        );
      })}
      {rows.length === 0 && <p class="faint">{table.rows.length > 0 ? 'No function matches.' : 'Nothing ran here.'}</p>}
    </section>
  );
}
