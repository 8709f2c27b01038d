import type { JSX } from 'preact';
import { formatCount, formatDate, formatWeight, printable } from '../model/display.js';
import type { PageStalls } from '../model/page-data.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import { culpritOf, routeOf, type Stall, secondsOf } from '../model/stalls/stalls.js';
import { threadInWords } from './lanes.js';
import { selecting, usePage } from './page.js';
import { rangeOfStall } from './stalls.js';
import { List } from './ui/list.js';
import { Empty, FunctionLabel, Meter, Notice } from './ui/parts.js';

interface Props {
  /** Those of the picked threads, over all their time. */
  readonly stalls: readonly Stall[];
  readonly found: PageStalls;
  readonly whole: Recording;
}

/** A row for each stall. Picking one selects its time, for every view. */
export function StallsView({ stalls, found, whole }: Props): JSX.Element {
  const { catalog, state, update } = usePage();
  const zeroMs = spanOf(whole.threads).startMs;
  const current = stalls.findIndex((stall) => rangeOfStall(stall, whole) === state.range);
  const longest = stalls.reduce((most, stall) => Math.max(most, secondsOf(stall)), 0);
  const cells = (stall: Stall): JSX.Element => {
    const culprit = culpritOf(stall);
    return (
      <>
        <div role="gridcell">
          <Meter part={secondsOf(stall)} whole={longest}>
            {formatWeight(secondsOf(stall), 'seconds')}
          </Meter>
        </div>
        <div role="gridcell">{formatDate(stall.startMs) || `${((stall.startMs - zeroMs) / 1000).toFixed(3)} s`}</div>
        <div role="gridcell">
          {culprit && <FunctionLabel func={catalog.indexOf(culprit)} mark={printable(routeOf(stall) ?? '')} />}
        </div>
      </>
    );
  };
  const header = ['Length', 'Start', 'Held by'].map((title) => (
    <div key={title} role="columnheader">
      {title}
      {title === 'Held by' && <output>turns of {formatWeight(found.minMs / 1000, 'seconds')} or more</output>}
    </div>
  ));

  return (
    <>
      {found.caveat && <Notice>{found.caveat}</Notice>}
      {found.count > found.longest.length && (
        <Notice>
          These are the {formatCount(found.longest.length)} longest of {formatCount(found.count)} stalls.
        </Notice>
      )}
      <div class="split">
        <div class="pane" style={{ '--columns': '110px 190px' }}>
          <List
            main
            label="Stalls"
            class="table"
            count={stalls.length}
            rowPx={26}
            current={current}
            header={header}
            row={(index) => cells(stalls[index])}
            onPick={(index, history) => update({ range: rangeOfStall(stalls[index], whole), zoom: '' }, history)}
            onEnter={() => update({ view: 'flame' })}
          />
          {stalls.length === 0 && <Empty>The event loop did not stall here.</Empty>}
        </div>
        <HoldingStack stall={stalls[current]} namesThread={whole.threads.length > 1} />
      </div>
    </>
  );
}

function HoldingStack({ stall, namesThread }: { readonly stall?: Stall; readonly namesThread: boolean }): JSX.Element {
  const { catalog, update } = usePage();
  return (
    <aside class="neighbours">
      {stall ? (
        <section aria-label="Stack">
          <h2>
            Stack <small>innermost first{namesThread && `, on ${threadInWords(stall.thread)}`}</small>
          </h2>
          {stall.stack.toReversed().map((func, depth) => (
            <button key={depth} type="button" onClick={() => update(selecting(catalog.indexOf(func)))}>
              <FunctionLabel func={catalog.indexOf(func)} />
            </button>
          ))}
          {stall.stack.length === 0 && <p class="faint">No stack was sampled.</p>}
        </section>
      ) : (
        <Empty>Select a stall to see its stack. The other views then show only its time.</Empty>
      )}
    </aside>
  );
}
