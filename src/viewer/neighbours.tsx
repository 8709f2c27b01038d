import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatCount, formatWeight, plural } from '../model/display.js';
import type { FunctionIndex } from '../model/recording.js';
import { countsBesideSamples, type FunctionStats } from '../model/stats-table.js';
import type { Excerpt } from './excerpt.js';
import { selecting, usePage } from './page.js';
import { focusView } from './ui/focus.js';
import { Empty, FunctionLabel, Meter } from './ui/parts.js';

const MOST_SHOWN = 200;

/** The callers and callees of the selected function. Each is a button that selects it. */
export function Neighbours({ excerpt }: { readonly excerpt: Excerpt }): JSX.Element {
  const { selected } = usePage();
  const row = excerpt.rowOf(selected);
  const isFromSamples = excerpt.recording.threads.some(countsBesideSamples);
  return (
    <aside class="neighbours" aria-label="Callers and callees">
      {row === undefined ? (
        <Empty>
          {selected === undefined
            ? 'Select a function to see its callers and callees.'
            : 'The selected function did not run here.'}
        </Empty>
      ) : (
        <>
          <Side title="Callers" row={row} end="caller" isFromSamples={isFromSamples} />
          <Side title="Callees" row={row} end="callee" isFromSamples={isFromSamples} />
        </>
      )}
    </aside>
  );
}

interface SideProps {
  readonly title: string;
  readonly row: FunctionStats;
  readonly end: 'caller' | 'callee';
  /** The table beside it has exact counts, which this must not be taken for. */
  readonly isFromSamples: boolean;
}

function Side({ title, row, end, isFromSamples }: SideProps): JSX.Element {
  const { catalog, unit } = usePage();
  const edges = useMemo(() => row[`${end}s`].toSorted((a, b) => b.total - a.total || b.calls - a.calls), [row]);
  return (
    <section aria-label={title} key={catalog.indexOf(row.func)}>
      <h2>
        {title} <small>{formatCount(edges.length) + (isFromSamples ? ' in the samples' : '')}</small>
      </h2>
      {edges.slice(0, MOST_SHOWN).map((edge) => {
        const func = catalog.indexOf(edge[end].func);
        const figure = (
          <Meter part={edge.total} whole={row.total}>
            {formatWeight(edge.total, unit)}
          </Meter>
        );
        return <NeighbourButton key={func} func={func} figure={figure} calls={edge.calls} />;
      })}
      {edges.length > MOST_SHOWN && <p class="faint">and {formatCount(edges.length - MOST_SHOWN)} lighter ones</p>}
    </section>
  );
}

interface ButtonProps {
  readonly func: FunctionIndex;
  readonly figure: JSX.Element;
  readonly calls?: number;
}

export function NeighbourButton({ func, figure, calls = 0 }: ButtonProps): JSX.Element {
  const { update } = usePage();
  function jump(): void {
    update(selecting(func));
    focusView();
  }
  return (
    <button type="button" onClick={jump}>
      {figure}
      <FunctionLabel func={func} />
      {calls > 0 && <small title={plural(calls, 'call')}>{formatCount(calls)}×</small>}
    </button>
  );
}
