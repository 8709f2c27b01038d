// The summary's tables of routes and other labels, of awaits, and of the heap over time.
import type { ComponentChildren, JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type AwaitSite, awaitSites, formatRatio, meanOf } from '../model/await-sites.js';
import { formatCount, formatShare, formatWeight, printable } from '../model/display.js';
import { formatGrowth, heapHistory, notableSites, peakOf } from '../model/heap-growth.js';
import { labelGroups } from '../model/label-groups.js';
import { nameOfValue, ROUTE } from '../model/labels.js';
import type { Recording } from '../model/recording.js';
import { labelsIn } from '../model/select-labels.js';
import type { Excerpt } from './excerpt.js';
import { labelAsText } from './label-picker.js';
import { selecting, usePage } from './page.js';
import { type Fact, FunctionLabel, Meter, Path } from './ui/parts.js';

const FIRST_ROWS = 10;

interface Props {
  readonly recording: Recording;
}

interface Row {
  readonly name: ComponentChildren;
  readonly figures: readonly ComponentChildren[];
  readonly isChosen?: boolean;
  readonly choose?: () => void;
}

interface TableProps {
  readonly title: string;
  readonly remark: string;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

const seconds = (value: number | undefined): string => (value === undefined ? '' : formatWeight(value, 'seconds'));

export function ServerTables({ excerpt: { recording, withAllLabels } }: { readonly excerpt: Excerpt }): JSX.Element {
  const keys = useMemo(() => [...new Set(labelsIn(withAllLabels).map(([key]) => key))], [withAllLabels]);
  return (
    <>
      {keys
        .toSorted((a, b) => Number(b === ROUTE) - Number(a === ROUTE))
        .map((key) => (
          <LabelTable key={key} recording={withAllLabels} labelKey={key} />
        ))}
      <AwaitTable recording={recording} />
      <HeapTable recording={recording} />
    </>
  );
}

function LabelTable({ recording, labelKey }: Props & { readonly labelKey: string }): JSX.Element {
  const { state, update } = usePage();
  const groups = useMemo(() => labelGroups(recording, labelKey), [recording, labelKey]);
  const whole = groups.reduce((sum, { weight }) => sum + weight, 0);
  const rows = groups.map(({ value, weight, requests, p50, p99 }): Row => {
    const label = value === undefined ? '' : labelAsText([labelKey, value]);
    const isChosen = label !== '' && label === state.label;
    const held = (
      <Meter part={weight} whole={whole}>
        {seconds(weight)} <small>{formatShare(weight, whole)}</small>
      </Meter>
    );
    const counted = requests > 0 ? [formatCount(requests), seconds(weight / requests)] : ['', ''];
    return {
      name: <span class="name">{printable(nameOfValue(value))}</span>,
      figures: [held, ...counted, seconds(p50), seconds(p99)],
      isChosen,
      choose: () => update({ label: isChosen ? '' : label }),
    };
  });
  const isRoute = labelKey === ROUTE;
  return (
    <Table
      title={isRoute ? 'Routes' : `By ${printable(labelKey)}`}
      remark="click one to see only its work"
      columns={['Held the loop', isRoute ? 'Requests' : 'Calls', 'Held by each', 'Latency p50', 'Latency p99']}
      rows={rows}
    />
  );
}

function AwaitTable({ recording }: Props): JSX.Element | null {
  const { catalog, update } = usePage();
  const sites = useMemo(() => awaitSites(recording), [recording]);
  if (sites.length === 0) return null;
  const hasRequests = sites.some(({ perRequest }) => perRequest !== undefined);
  const rows = sites.map((site): Row => {
    const func = catalog.indexOf(site.func);
    const total = (
      <Meter part={site.seconds} whole={sites[0].seconds}>
        {seconds(site.seconds)}
      </Meter>
    );
    const perRequest = site.perRequest === undefined ? '' : formatRatio(site.perRequest);
    return {
      name: (
        <span class="function">
          <span class="name">await {printable(site.awaited)}</span>{' '}
          {site.route && <span class="badge">{printable(site.route)}</span>}{' '}
          <Path>{`${catalog.locations[func].replace(/:\d+$/, '')}:${site.line} ${catalog.names[func]}`}</Path>
        </span>
      ),
      figures: [total, formatCount(site.count), ...(hasRequests ? [perRequest] : []), seconds(meanOf(site))],
      choose: () => update(selecting(func)),
    };
  });
  const columns = ['Waited', 'Waits', ...(hasRequests ? ['Per request'] : []), 'Mean'];
  return <Table title="Awaits" remark="waits that overlap each count in full" columns={columns} rows={rows} />;
}

/** For the flame graph: the sites of one line, summed over routes. */
export function waitFacts(sites: readonly AwaitSite[]): Fact[] {
  const sum = (figure: 'count' | 'seconds'): number => sites.reduce((soFar, site) => soFar + site[figure], 0);
  const names = printable([...new Set(sites.map(({ awaited }) => awaited).filter(Boolean))].join(', '));
  const facts: [string, string][] = [
    ['Awaits', names],
    ['Waits', formatCount(sum('count'))],
    ['Mean', seconds(meanOf({ count: sum('count'), seconds: sum('seconds') }))],
  ];
  return facts.filter(([, text]) => text !== '');
}

function HeapTable({ recording }: Props): JSX.Element | null {
  const { catalog, update, selected } = usePage();
  const history = useMemo(() => heapHistory(recording), [recording]);
  if (!history) return null;
  const { timesMs, middle } = history;
  const last = timesMs.length - 1;
  const rows = notableSites(history, 10 * FIRST_ROWS).map((site): Row => {
    const func = catalog.indexOf(site.func);
    const sizes = [site.bytes[last], peakOf(site)].map((bytes) => formatWeight(bytes, 'bytes'));
    return {
      name: <FunctionLabel func={func} />,
      figures: [<Trend key="trend" timesMs={timesMs} bytes={site.bytes} />, formatGrowth(site.growth), ...sizes],
      isChosen: func === selected,
      choose: () => update(selecting(func)),
    };
  });
  const remark = `growth is over the last ${seconds((timesMs[last] - timesMs[middle]) / 1000)}`;
  return <Table title="Heap over time" remark={remark} columns={['', 'Growth', 'Alive', 'Peak']} rows={rows} />;
}

/** Each has its own scale, from nothing to its peak. */
function Trend({ timesMs, bytes }: Record<'timesMs' | 'bytes', readonly number[]>): JSX.Element {
  const spanMs = timesMs[timesMs.length - 1] - timesMs[0];
  const peak = Math.max(...bytes, 1);
  const points = bytes.map((size, at) => `${(timesMs[at] - timesMs[0]) / spanMs},${1 - size / peak}`);
  return (
    <svg class="trend" viewBox="0 0 1 1" preserveAspectRatio="none" role="img" aria-label="Bytes alive over time">
      <polygon points={`0,1 ${points.join(' ')} 1,1`} />
    </svg>
  );
}

function Table({ title, remark, columns, rows }: TableProps): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  return (
    <section class="server-table" aria-label={title} style={{ '--figures': columns.length - 1 }}>
      <div class="server-row">
        <h2>
          {title} <small>{remark}</small>
        </h2>
        {columns.map((column) => (
          <small key={column}>{column}</small>
        ))}
      </div>
      {(showsAll ? rows : rows.slice(0, FIRST_ROWS)).map(({ name, figures, isChosen, choose }, row) => (
        <button key={row} type="button" class="server-row" aria-pressed={isChosen} onClick={choose}>
          {name}
          {figures.map((figure, at) => (
            <span key={columns[at]}>{figure}</span>
          ))}
        </button>
      ))}
      {!showsAll && rows.length > FIRST_ROWS && (
        <button type="button" onClick={() => setShowsAll(true)}>
          Show all {formatCount(rows.length)}
        </button>
      )}
    </section>
  );
}
