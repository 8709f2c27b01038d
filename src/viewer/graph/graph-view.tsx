import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { CALL_GRAPH_DEFAULTS, type CallGraph, callGraph } from '../../model/call-graph.js';
import { messageOf } from '../../model/errors.js';
import type { FunctionStats } from '../../model/stats-table.js';
import { Neighbours } from '../neighbours.js';
import { usePage } from '../page.js';
import type { Slice } from '../slice.js';
import { Empty, Notice } from '../ui/parts.js';
import { type Drawing, draw } from './drawing.js';
import { GraphCanvas } from './graph-canvas.js';

const THRESHOLDS = [0, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1];

export function GraphView({ slice }: { readonly slice: Slice }): JSX.Element {
  const { catalog, state, update, selected } = usePage();
  const threshold = THRESHOLDS.find((value) => String(value) === state.threshold) ?? CALL_GRAPH_DEFAULTS.nodeThreshold;
  // `focus` is `root` or `leaf`, and then a function.
  const [, end, focused = ''] = /^(root|leaf)(\d+)$/.exec(state.focus) ?? [];
  const focus = slice.rowOf(catalog.parse(focused));
  const graph = useMemo(() => {
    const only = focus && { [end]: (row: FunctionStats) => row === focus };
    // The threshold is a share of what is focused on, or a light function would be left alone.
    const share = threshold * (focus ? focus.total / slice.table.total || 0 : 1);
    const nodeThreshold = Number(share.toPrecision(2));
    return callGraph(slice.table, { nodeThreshold, edgeThreshold: nodeThreshold / 5, ...only });
  }, [slice, threshold, focus, end]);
  const drawing = useDrawing(graph, slice.table.total);
  const row = slice.rowOf(selected);

  return (
    <>
      <div class="toolbar">
        <select
          aria-label="Threshold"
          value={threshold}
          onChange={(event) => update({ threshold: event.currentTarget.value })}
        >
          {THRESHOLDS.map((value) => (
            <option key={value} value={value}>
              {value === 0 ? 'Any share' : `${value * 100}% and more`}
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
          <Empty>{slice.table.rows.length === 0 ? 'Nothing ran here.' : 'No function has that large a share.'}</Empty>
        ) : typeof drawing === 'string' ? (
          <Empty>{drawing}</Empty>
        ) : (
          <GraphCanvas drawing={drawing} whole={slice.table.total} selected={row} />
        )}
        {row && <Neighbours slice={slice} />}
      </div>
    </>
  );
}

/** The graph laid out, or what to say until it is. */
function useDrawing(graph: CallGraph, whole: number): Drawing | string {
  const { catalog } = usePage();
  const [done, setDone] = useState<{ graph: CallGraph; result: Drawing | string }>();
  useLayoutEffect(() => {
    const running = new AbortController();
    void draw(graph, whole, catalog, running.signal)
      .catch((error: unknown) => `The graph could not be laid out: ${messageOf(error)}`)
      .then((result) => setDone({ graph, result }));
    return () => running.abort();
  }, [graph]);
  return done?.graph === graph ? done.result : 'Laying out the graph…';
}
