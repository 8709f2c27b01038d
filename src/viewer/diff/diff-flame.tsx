import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { type Change, growthOf, type JudgedChange, type WeightChange } from '../../model/diff/noise.js';
import { signedGrowth } from '../../model/diff/words.js';
import { formatWeight } from '../../model/display.js';
import type { DiffPageData, DiffRow } from '../../model/page-data.js';
import { canvasColors, changeColor } from '../colors.js';
import { STACKS_ESTIMATED } from '../figures.js';
import { FlameBar } from '../flame/flame-bar.js';
import { FlameGraph } from '../flame/flame-graph.js';
import type { FlameNode } from '../flame/node.js';
import type { FlameLook } from '../flame/paint.js';
import { SummedTree } from '../flame/summed-tree.js';
import { usePage } from '../page.js';
import { Choice, Empty, Facts, Notice } from '../ui/parts.js';
import { changeFact, rowFacts, trendOf } from './changes.js';

const LEGEND = [
  [0.8, 'More'],
  [-0.8, 'Less'],
  [0, 'The same, or noise'],
] as const;

/** Sums of the same weights in another order differ by less than this share. */
const ROUNDING = 1e-9;

interface Props {
  readonly data: DiffPageData;
  readonly rows: ReadonlyMap<number, DiffRow>;
}

/** One side's flame graph, coloured by how each box differs from the same stack on the other side. */
export function DiffFlame({ data, rows }: Props): JSX.Element {
  const { catalog, unit, state, update, matches, dark } = usePage();
  const showsBefore = state.widths === 'before';
  const inverted = state.order === 'inverted';
  const tree = useMemo(() => {
    const { func, parent, before, after } = data.tree;
    const [self, other] = showsBefore ? [before, after] : [after, before];
    return new SummedTree({ func, parent, awaitLine: func.map(() => 0), self, other }, inverted);
  }, [showsBefore, inverted]);

  function changeOf(node: FlameNode): JudgedChange {
    const other = Math.abs(node.otherTotal - node.total) < ROUNDING * node.total ? node.total : node.otherTotal;
    const change: Change = showsBefore ? { before: node.total, after: other } : { before: other, after: node.total };
    // Inverted, a box is a part of the self weight of the function that it hangs from.
    const whole = (inverted ? rows.get(topOf(node).func)?.self : rows.get(node.func)?.total) ?? data.total;
    return { ...change, noise: isNoise(change, whole) };
  }

  const look = useMemo((): FlameLook => {
    const largest = data.rows.reduce((most, { total }) => Math.max(most, Math.abs(growthOf(total))), 0);
    return {
      // Deep where the change is large both for the box and for the profile. Either alone would shout about trifles.
      color(node) {
        const change = changeOf(node);
        const growth = change.noise ? 0 : growthOf(change);
        if (growth === 0 && !matches) return undefined;
        const size = Math.abs(growth) / Math.sqrt(Math.max(change.before, change.after) * largest) || 0;
        return changeColor(Math.sign(growth) * Math.sqrt(Math.min(1, size)), dark);
      },
      figure(node) {
        const change = changeOf(node);
        const weight = formatWeight(node.total, unit);
        return trendOf(change) === 'steady' ? weight : `${weight} (${signedGrowth(change, unit)})`;
      },
    };
  }, [tree, matches, dark]);

  function details(node: FlameNode): JSX.Element {
    const row = rows.get(node.func);
    return (
      <>
        <span class="faint">{catalog.locations[node.func]}</span>
        <Facts facts={[changeFact('Here', changeOf(node), unit)]} />
        {row && (
          <>
            <h3>In all stacks</h3>
            <Facts facts={rowFacts(row, unit)} />
          </>
        )}
      </>
    );
  }

  const legend = LEGEND.map(([change, label]) => (
    <span key={label}>
      <i class="swatch" style={{ background: change ? changeColor(change, dark) : canvasColors(dark).dimmed }} />
      {label}
    </span>
  ));
  return (
    <>
      <FlameBar tree={tree} legend={legend}>
        <Choice
          label="Widths"
          value={state.widths}
          options={[
            ['', 'Widths after'],
            ['before', 'Widths before'],
          ]}
          onChange={(widths) => update({ widths })}
        />
      </FlameBar>
      {data.isEstimate && <Notice>{STACKS_ESTIMATED}</Notice>}
      {tree.whole > 0 ? <FlameGraph tree={tree} look={look} details={details} /> : <Empty>Nothing ran here.</Empty>}
    </>
  );
}

/** Judges a part of a figure by the figure's margin, since sampling error grows with the root of the weight. */
function isNoise(part: Change, whole: WeightChange): boolean {
  const margin = whole.margin * Math.sqrt((part.before + part.after) / (whole.before + whole.after));
  // Noise beyond the margin is the machine's doing, which touches every part.
  const isDisturbed = whole.noise && Math.abs(growthOf(whole)) > whole.margin;
  return growthOf(part) !== 0 && (isDisturbed || Math.abs(growthOf(part)) <= margin);
}

function topOf(node: FlameNode): FlameNode {
  let top = node;
  while (top.parent?.parent) top = top.parent;
  return top;
}
