import type { ComponentChildren, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { weightAndShare } from '../figures.js';
import { usePage } from '../page.js';
import { Choice } from '../ui/parts.js';
import type { FlameTree } from './node.js';

interface Props {
  readonly tree: FlameTree;
  /** Whether the samples can be put in time order. */
  readonly timed?: boolean;
  readonly legend: ComponentChildren;
  /** More controls. */
  readonly children: ComponentChildren;
}

/** The controls above a flame graph, and the share that the search matches. */
export function FlameBar({ tree, timed, legend, children }: Props): JSX.Element {
  const { state, update, matches, unit } = usePage();
  const matched = useMemo(() => matches && tree.matchedWeight(matches), [tree, matches]);
  return (
    <div class="toolbar">
      <Choice
        label="Order"
        value={state.order}
        options={[['', 'Top down'], ['inverted', 'Inverted'], ...(timed ? [['time', 'Time order'] as const] : [])]}
        onChange={(order) => update({ order, zoom: '' })}
      />
      {children}
      {state.zoom && (
        <button type="button" onClick={() => update({ zoom: '' })}>
          Reset zoom
        </button>
      )}
      <output>{matched !== undefined && `Matched ${weightAndShare(matched, tree.whole, unit)}`}</output>
      <div class="legend">{legend}</div>
    </div>
  );
}
