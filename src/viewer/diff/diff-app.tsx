import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { WEIGHT_NAMES } from '../../model/diff/words.js';
import { printable } from '../../model/display.js';
import type { DiffPageData } from '../../model/page-data.js';
import { Catalog } from '../catalog.js';
import { PageContext, useNewPage } from '../page.js';
import { SelectionBar } from '../selection-bar.js';
import { Shell } from '../shell.js';
import { Facts } from '../ui/parts.js';
import { changeFact, rowFacts } from './changes.js';
import { DiffFlame } from './diff-flame.js';
import { DiffTable } from './diff-table.js';

const TABS = [
  { id: 'flame', label: 'Flame graph' },
  { id: 'table', label: 'Table' },
];

export function DiffApp({ data }: { readonly data: DiffPageData }): JSX.Element {
  const catalog = useMemo(() => new Catalog(data.functions, data.folder), []);
  const rows = useMemo(() => new Map(data.rows.map((row) => [row.func, row])), []);
  const page = useNewPage(catalog, data.unit);
  const opening = data.total.before + data.total.after > 0 ? 'flame' : 'table';
  const view = TABS.find(({ id }) => id === page.state.view)?.id ?? opening;
  const row = page.selected === undefined ? undefined : rows.get(page.selected);
  return (
    <PageContext.Provider value={page}>
      <Shell title={data.title} tabs={TABS} view={view} ranking={() => [...rows.keys()]}>
        <Verdict data={data} />
        <main>
          {view === 'flame' ? <DiffFlame data={data} rows={rows} /> : <DiffTable data={data} selected={row} />}
        </main>
        <SelectionBar facts={row ? rowFacts(row, data.unit) : []} />
      </Shell>
    </PageContext.Provider>
  );
}

/** How the whole has changed, and what the gates made of it. */
function Verdict({ data: { total, calls, unit, gates, notes } }: { readonly data: DiffPageData }): JSX.Element {
  const facts = [changeFact(WEIGHT_NAMES[unit], total, unit), ...(calls ? [changeFact('calls', calls, 'count')] : [])];
  return (
    <section class="verdict" aria-label="Totals">
      <Facts facts={facts} />
      {gates.map(({ failed, lines: [result, ...failures] }) => (
        <p key={result}>
          <b class={failed ? 'worse' : 'better'}>{result}</b>
          {failures.map((failure) => `\n${failure}`)}
        </p>
      ))}
      {notes.map((note) => (
        <p key={note} class="faint">
          {printable(note)}
        </p>
      ))}
    </section>
  );
}
