import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { awaitSites } from '../../model/await-sites.js';
import { callTree } from '../../model/call-tree.js';
import { formatWeight } from '../../model/display.js';
import { needsEstimatedStacks, withEstimatedStacks } from '../../model/estimated-stacks.js';
import { frameColor, KIND_ORDER, KINDS } from '../colors.js';
import type { Excerpt } from '../excerpt.js';
import { functionFacts, STACKS_ESTIMATED, WAITS_OVERLAP, weightAndShare } from '../figures.js';
import { threadInWords } from '../lanes.js';
import { usePage } from '../page.js';
import { waitFacts } from '../server-tables.js';
import { Choice, Empty, type Fact, Facts, Notice, Swatch } from '../ui/parts.js';
import { FlameBar } from './flame-bar.js';
import { FlameGraph } from './flame-graph.js';
import type { FlameNode } from './node.js';
import type { FlameLook } from './paint.js';
import { SummedTree } from './summed-tree.js';
import { TimedTree } from './timed-tree.js';

interface Props {
  readonly excerpt: Excerpt;
  /** When the time axis starts, if the recording has one. */
  readonly zeroMs: number | undefined;
}

export function FlameView({ excerpt, zeroMs }: Props): JSX.Element {
  const { catalog, unit, state, update, dark } = usePage();
  const isEstimate = useMemo(() => needsEstimatedStacks(excerpt.recording), [excerpt]);
  const timed = zeroMs !== undefined && !isEstimate;
  const inTimeOrder = timed && state.order === 'time';
  const inverted = state.order === 'inverted';
  const hidesWaits = state.waits === 'off' || inTimeOrder;
  const source = useMemo(
    () => callTree(withEstimatedStacks(excerpt.recording), { waits: !hidesWaits }),
    [excerpt, hidesWaits],
  );
  const tree = useMemo(
    () => (inTimeOrder ? new TimedTree(excerpt.recording, catalog.kinds) : new SummedTree(source, inverted)),
    [source, inTimeOrder, inverted],
  );
  const kinds = useMemo(() => new Set(source.func.map((func) => catalog.kinds[func])), [source]);
  const sites = useMemo(() => awaitSites(excerpt.recording), [excerpt]);
  const look = useMemo((): FlameLook => {
    const colors: string[] = [];
    return {
      color: ({ func }) => (colors[func] ??= frameColor(catalog.kinds[func], catalog.names[func], dark)),
      figure: (node) => formatWeight(node.total, unit),
    };
  }, [dark]);

  function details(node: FlameNode): JSX.Element {
    const share = (weight: number): string => weightAndShare(weight, tree.whole, unit);
    if (node === tree.root) {
      const idle = node.total - tree.whole;
      const facts: Fact[] = [[inTimeOrder ? 'Busy' : 'Total', share(tree.whole)]];
      return <Facts facts={idle > node.total * 1e-9 ? [...facts, ['Idle', formatWeight(idle, unit)]] : facts} />;
    }
    const here: Fact[] = [[inverted && node.depth === 1 ? 'Self' : 'Total', share(node.total)]];
    if (node.self !== undefined) here.unshift(['Self', share(node.self)]);
    if (node.place && timed) here.push(['Starts at', `${((node.place.timeMs - zeroMs) / 1000).toFixed(3)} s`]);
    const waiter = node.line > 0 && !inverted && node.parent && catalog.functions[node.parent.func];
    const waits = sites.filter(({ func, line }) => func === waiter && line === node.line);
    const row = excerpt.rowOf(node.func);
    const overall = row ? functionFacts(row, excerpt) : [];
    const isAllOfIt = here.every(([label, value]) => overall.some((fact) => fact[0] === label && fact[1] === value));
    return (
      <>
        <span class="faint">{catalog.locations[node.func]}</span>
        <Facts facts={isAllOfIt ? overall : here} />
        {waits.length > 0 && (
          <>
            <h3>At this line, in all stacks</h3>
            <Facts facts={waitFacts(waits)} />
          </>
        )}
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
      <FlameBar tree={tree} timed={timed} legend={legend}>
        {catalog.kinds.includes('await') && !inTimeOrder && (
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
      {isEstimate && <Notice>{STACKS_ESTIMATED}</Notice>}
      {kinds.has('await') && !hidesWaits && <Notice>{WAITS_OVERLAP}</Notice>}
      {tree instanceof TimedTree && excerpt.recording.threads.length > 1 && (
        <Notice>
          Time order shows one thread, the busiest of those picked:{' '}
          {threadInWords(excerpt.recording.threads[tree.thread])}.
        </Notice>
      )}
      {tree instanceof TimedTree && tree.isCoarse && (
        <Notice>
          Samples are summed over short stretches of time here. Within a stretch, their order is not known.
        </Notice>
      )}
      {tree.whole > 0 ? <FlameGraph tree={tree} look={look} details={details} /> : <Empty>Nothing ran here.</Empty>}
    </>
  );
}
