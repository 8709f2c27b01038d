import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { callTree } from '../../model/call-tree.js';
import { formatWeight } from '../../model/display.js';
import { needsEstimatedStacks, withEstimatedStacks } from '../../model/estimated-stacks.js';
import { frameColor, KIND_ORDER, KINDS } from '../colors.js';
import { functionFacts, WAITS_OVERLAP, weightAndShare } from '../figures.js';
import { usePage } from '../page.js';
import type { Slice } from '../slice.js';
import { Choice, Empty, type Fact, Facts, Notice, Swatch } from '../ui/parts.js';
import { FlameBar } from './flame-bar.js';
import { FlameGraph } from './flame-graph.js';
import type { FlameLook } from './paint.js';
import { type FlameNode, FlameTree } from './tree.js';

export function FlameView({ slice }: { readonly slice: Slice }): JSX.Element {
  const { catalog, unit, state, update, dark } = usePage();
  const hidesWaits = state.waits === 'off';
  const isEstimate = useMemo(() => needsEstimatedStacks(slice.recording), [slice]);
  const source = useMemo(() => {
    const recording = withEstimatedStacks(slice.recording);
    const { frames, stacks, samples } = recording;
    const runs = (row: number): boolean => catalog.kinds[frames.func[stacks.frame[samples.stack[row]]]] !== 'await';
    return callTree(recording, { keepsSample: hidesWaits ? runs : undefined });
  }, [slice, hidesWaits]);
  const tree = useMemo(() => new FlameTree(source, state.inverted !== ''), [source, state.inverted]);
  const kinds = useMemo(() => new Set(source.func.map((func) => catalog.kinds[func])), [source]);
  const look = useMemo((): FlameLook => {
    const colors: string[] = [];
    return {
      color: ({ func }) => (colors[func] ??= frameColor(catalog.kinds[func], catalog.names[func], dark)),
      figure: (node) => formatWeight(node.total, unit),
    };
  }, [dark]);

  function details(node: FlameNode): JSX.Element {
    const share = (weight: number): string => weightAndShare(weight, tree.root.total, unit);
    const here: Fact[] = [[state.inverted && node.depth === 1 ? 'Self' : 'Total', share(node.total)]];
    if (node.self !== undefined) here.unshift(['Self', share(node.self)]);
    const row = slice.rowOf(node.func);
    const overall = row ? functionFacts(row, slice) : [];
    const isAllOfIt = here.every(([label, value]) => overall.some((fact) => fact[0] === label && fact[1] === value));
    return (
      <>
        <span class="faint">{catalog.locations[node.func]}</span>
        <Facts facts={isAllOfIt ? overall : here} />
        {row && !isAllOfIt && (
          <>
            <h3>In all stacks{kinds.has('await') && ', while running'}</h3>
            <Facts facts={overall} />
          </>
        )}
      </>
    );
  }

  const legend = KIND_ORDER.filter((kind) => kinds.has(kind)).map((kind) => (
    <span key={kind}>
      <Swatch kind={kind} />
      {KINDS[kind].label}
    </span>
  ));
  return (
    <>
      <FlameBar tree={tree} legend={legend}>
        {catalog.kinds.includes('await') && (
          <Choice
            label="Waits"
            value={state.waits}
            options={[
              ['', 'With waits'],
              ['off', 'Running only'],
            ]}
            onChange={(waits) => update({ waits })}
          />
        )}
      </FlameBar>
      {isEstimate && (
        <Notice>
          This flame graph is an estimate. The profile holds totals for each function and caller, but no stacks.
        </Notice>
      )}
      {kinds.has('await') && <Notice>{WAITS_OVERLAP}</Notice>}
      {tree.root.total > 0 ? (
        <FlameGraph tree={tree} look={look} details={details} />
      ) : (
        <Empty>Nothing ran here.</Empty>
      )}
    </>
  );
}
