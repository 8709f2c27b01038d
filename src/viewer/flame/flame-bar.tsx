import type { ComponentChildren, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { weightAndShare } from '../figures.js';
import { usePage } from '../page.js';
import { Choice } from '../ui/parts.js';
import type { FlameTree } from './tree.js';

interface Props {
  readonly tree: FlameTree;
  readonly legend: ComponentChildren;
  /** More controls. */
  readonly children: ComponentChildren;
}

/** The controls above a flame graph, and the share that the search matches. */
export function FlameBar({ tree, legend, children }: Props): JSX.Element {
  const { state, update, matches, unit } = usePage();
  const matched = useMemo(() => matches && tree.matchedWeight(matches), [tree, matches]);
  return (
    <div class="toolbar">
      <Choice
        label="Direction"
        value={state.inverted && '1'}
        options={[
          ['', 'Top down'],
          ['1', 'Inverted'],
        ]}
        onChange={(inverted) => update({ inverted, zoom: '' })}
      />
      {children}
      {state.zoom && (
        <button type="button" onClick={() => update({ zoom: '' })}>
          Reset zoom
        </button>
      )}
      <output>{matched !== undefined && `Matched ${weightAndShare(matched, tree.root.total, unit)}`}</output>
      <div class="legend">{legend}</div>
    </div>
  );
}
