import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { needsEstimatedStacks } from '../model/estimated-stacks.js';
import { isModule } from '../model/import-tree.js';
import { labelValue } from '../model/labels.js';
import { hasSourceFile, type ProfilePageData } from '../model/page-data.js';
import type { FunctionIndex, Recording } from '../model/recording.js';
import { labelsIn } from '../model/select-labels.js';
import { spanOf } from '../model/span.js';
import { hasTimeAxis } from './activity.js';
import { Catalog } from './catalog.js';
import { Excerpt, inRange, inScope, parseRange, withLabel } from './excerpt.js';
import { functionFacts } from './figures.js';
import { FlameView } from './flame/flame-view.js';
import { GraphView } from './graph/graph-view.js';
import { HeatmapView } from './heatmap/heatmap-view.js';
import { ImportsView } from './imports-view.js';
import { LabelPicker, labelAsText } from './label-picker.js';
import { PageContext, useNewPage } from './page.js';
import { ScopePicker } from './scope-picker.js';
import { SelectionBar } from './selection-bar.js';
import { Shell } from './shell.js';
import { stallsDuring, stallsIn } from './stalls.js';
import { StallsView } from './stalls-view.js';
import { SummaryView } from './summary-view.js';
import { TableView } from './table-view.js';
import { Timeline } from './timeline.js';

export function ProfileApp({ data }: { readonly data: ProfilePageData }): JSX.Element {
  const whole = useMemo((): Recording => ({ ...data.recording, sourceDigests: new Map() }), []);
  const catalog = useMemo(() => new Catalog(whole.functions, data.folder), []);
  const timed = useMemo(() => hasTimeAxis(whole), []);
  const opening = useMemo(
    () => (whole.samples.stack.length === 0 || needsEstimatedStacks(whole) ? 'summary' : 'flame'),
    [],
  );
  const page = useNewPage(catalog, whole.unit);
  const { state, selected } = page;
  const scoped = useMemo(() => inScope(whole, state.scope), [state.scope]);
  const labels = useMemo(() => labelsIn(whole), []);
  const label = labels.find((known) => labelAsText(known) === state.label);
  const labelled = useMemo(() => withLabel(scoped, label), [scoped, label]);
  const excerpt = useMemo(
    () => new Excerpt(inRange(scoped, whole, timed ? parseRange(state.range) : undefined), label),
    [scoped, state.range, label],
  );
  const allStalls = useMemo(() => stallsIn(whole, data.stalls), []);
  const stalls = useMemo(
    () => stallsDuring(allStalls, scoped).filter((stall) => !label || labelValue(stall.labels, label[0]) === label[1]),
    [scoped, label],
  );
  const hasImports = useMemo(() => whole.functions.filter(isModule).length > 1, []);

  const tabs = [
    { id: 'summary', label: 'Summary', badge: whole.notes.length },
    { id: 'flame', label: 'Flame graph' },
    { id: 'table', label: 'Table' },
    { id: 'graph', label: 'Call graph' },
    { id: 'heatmap', label: 'Heatmap' },
    ...(allStalls.length > 0 ? [{ id: 'stalls', label: 'Stalls', badge: stalls.length }] : []),
    ...(hasImports ? [{ id: 'imports', label: 'Imports' }] : []),
  ];
  const view = tabs.some(({ id }) => id === state.view) ? state.view : opening;
  const row = excerpt.rowOf(selected);
  const ranking = (): FunctionIndex[] =>
    excerpt.table.rows.toSorted((a, b) => b.total - a.total).map(({ func }) => catalog.indexOf(func));

  return (
    <PageContext.Provider value={page}>
      <Shell
        title={data.title}
        tabs={tabs}
        view={view}
        picker={
          <>
            {labels.length > 0 && <LabelPicker labels={labels} />}
            {whole.threads.length > 1 && <ScopePicker recording={whole} />}
          </>
        }
        ranking={ranking}
      >
        {timed && <Timeline whole={whole} scoped={labelled} stalls={stalls} />}
        <main>
          {view === 'summary' && <SummaryView excerpt={excerpt} whole={whole} stalls={stalls} />}
          {view === 'flame' && (
            <FlameView excerpt={excerpt} zeroMs={timed ? spanOf(whole.threads).startMs : undefined} />
          )}
          {view === 'table' && <TableView excerpt={excerpt} />}
          {view === 'graph' && <GraphView excerpt={excerpt} defaults={data.graph} />}
          {view === 'heatmap' && <HeatmapView excerpt={excerpt} />}
          {view === 'stalls' && <StallsView stalls={stalls} found={data.stalls} whole={whole} />}
          {view === 'imports' && <ImportsView excerpt={excerpt} />}
        </main>
        <SelectionBar facts={row ? functionFacts(row, excerpt) : []}>
          {row && view !== 'table' && (
            <button type="button" onClick={() => page.update({ view: 'table' })}>
              Callers
            </button>
          )}
          {row && view !== 'heatmap' && hasSourceFile(row.func) && (
            <button type="button" onClick={() => page.update({ view: 'heatmap', file: '' })}>
              Source
            </button>
          )}
        </SelectionBar>
      </Shell>
    </PageContext.Provider>
  );
}
