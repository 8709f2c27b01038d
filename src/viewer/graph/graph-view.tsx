import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { CALL_GRAPH_DEFAULTS, type CallGraph, callGraph } from '../../model/call-graph.js';
import { formatThreshold } from '../../model/display.js';
import { messageOf } from '../../model/errors.js';
import type { ProfilePageData } from '../../model/page-data.js';
import type { FunctionStats } from '../../model/stats-table.js';
import type { Excerpt } from '../excerpt.js';
import { Neighbours } from '../neighbours.js';
import { usePage } from '../page.js';
import { Empty, Notice } from '../ui/parts.js';
import { type Drawing, draw } from './drawing.js';
import { GraphCanvas } from './graph-canvas.js';

const THRESHOLDS = [0, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1];

interface Props {
  readonly excerpt: Excerpt;
  readonly defaults: ProfilePageData['graph'];
}

export function GraphView({ excerpt, defaults }: Props): JSX.Element {
  const { catalog, state, update, selected } = usePage();
  const { nodeThreshold, edgeThreshold } = { ...CALL_GRAPH_DEFAULTS, ...defaults };
  const thresholds = [...new Set([...THRESHOLDS, nodeThreshold])].sort((a, b) => a - b);
  const threshold = thresholds.find((value) => String(value) === state.threshold) ?? nodeThreshold;
  // `focus` is `root` or `leaf`, and then a function.
  const [, end, focused = ''] = /^(root|leaf)(\d+)$/.exec(state.focus) ?? [];
  const focus = excerpt.rowOf(catalog.parse(focused));
  const graph = useMemo(() => {
    const ends: Props['defaults'] = focus ? { [end]: [Number(focused)] } : defaults;
    const [root, leaf] = [ends.root, ends.leaf].map((functions) => {
      const rows = new Set(functions?.map((func) => excerpt.rowOf(func)));
      return functions && ((row: FunctionStats): boolean => rows.has(row));
    });
    // Thresholds are shares of what is focused on, or a light function would be left alone.
    const scaled = (share: number): number =>
      focus ? Number((share * (focus.total / excerpt.table.total || 0)).toPrecision(2)) : share;
    return callGraph(excerpt.table, {
      ...defaults,
      nodeThreshold: scaled(threshold),
      edgeThreshold: scaled(threshold === nodeThreshold ? edgeThreshold : threshold / 5),
      root,
      leaf,
    });
  }, [excerpt, threshold, focus, end]);
  const drawing = useDrawing(graph, excerpt);
  const row = excerpt.rowOf(selected);

  return (
    <>
      <div class="toolbar">
        <select
          aria-label="Threshold"
          value={threshold}
          onChange={(event) => update({ threshold: event.currentTarget.value })}
        >
          {thresholds.map((value) => (
            <option key={value} value={value}>
              {value === 0 ? 'Any share' : `${formatThreshold(value)} and more`}
            </option>
          ))}
        </select>
        <button type="button" disabled={!row} onClick={() => update({ focus: `leaf${selected}` })}>
          Only its callers
        </button>
        <button type="button" disabled={!row} onClick={() => update({ focus: `root${selected}` })}>
          Only its callees
        </button>
        {focus && (
          <button type="button" class="chip" title="Show the whole graph" onClick={() => update({ focus: '' })}>
            {end === 'root' ? 'From' : 'To'} {catalog.names[Number(focused)]} ×
          </button>
        )}
        <div class="legend">{graph.legend.join(' ')}</div>
      </div>
      {row && !graph.nodes.includes(row) && (
        <Notice>The selected function was dropped from this graph. Show only its callers or callees to see it.</Notice>
      )}
      <div class="split">
        {graph.nodes.length === 0 ? (
          <Empty>{excerpt.table.rows.length === 0 ? 'Nothing ran here.' : 'Every function was dropped.'}</Empty>
        ) : typeof drawing === 'string' ? (
          <Empty>{drawing}</Empty>
        ) : (
          <GraphCanvas drawing={drawing} whole={excerpt.table.total} selected={row} />
        )}
        {row && <Neighbours excerpt={excerpt} />}
      </div>
    </>
  );
}

/** The graph laid out, or what to say until it is. */
function useDrawing(graph: CallGraph, excerpt: Excerpt): Drawing | string {
  const { catalog } = usePage();
  const [done, setDone] = useState<{ graph: CallGraph; result: Drawing | string }>();
  useLayoutEffect(() => {
    const running = new AbortController();
    void draw(graph, excerpt, catalog, running.signal)
      .catch((error: unknown) => `The graph could not be laid out: ${messageOf(error)}`)
      .then((result) => setDone({ graph, result }));
    return () => running.abort();
  }, [graph]);
  return done?.graph === graph ? done.result : 'Laying out the graph…';
}
