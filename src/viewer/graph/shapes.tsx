import type { JSX } from 'preact';
import type { FunctionStats } from '../../model/stats-table.js';
import { heatColor } from '../colors.js';
import { usePage } from '../page.js';
import { clamp } from '../ui/canvas.js';
import { type DrawnEdge, type DrawnNode, LINE_PX } from './drawing.js';

/** The room that Graphviz leaves at the end of an edge. */
const ARROW_PX = 11;

function Lines({ x, y, lines }: Pick<DrawnNode, 'x' | 'y' | 'lines'>): JSX.Element {
  return (
    <text>
      {lines.map((line, at) => (
        <tspan key={at} x={x} y={y + (at - (lines.length - 1) / 2) * LINE_PX}>
          {line}
        </tspan>
      ))}
    </text>
  );
}

export function NodeShape({ node, whole }: { readonly node: DrawnNode; readonly whole: number }): JSX.Element {
  const { catalog, selected, matches, dark } = usePage();
  const { x, y, width, height, row } = node;
  const func = catalog.indexOf(row.func);
  const fill = heatColor(Math.sqrt(clamp(row.total / whole || 0, 0, 1)), dark);
  return (
    <g
      class={`node${func === selected ? ' selected' : ''}${matches?.[func] === false ? ' dimmed' : ''}`}
      data-function={func}
    >
      <title>{`${catalog.names[func]} ${catalog.locations[func]}`}</title>
      <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={6} fill={fill} />
      <Lines {...node} />
    </g>
  );
}

export function EdgeShape({
  edge,
  selected,
}: {
  readonly edge: DrawnEdge;
  readonly selected?: FunctionStats;
}): JSX.Element {
  const { points, share, label, lines } = edge;
  const [start, ...curves] = points.map(({ x, y }) => `${x},${y}`);
  const [before, end] = points.slice(-2);
  const degrees = (Math.atan2(end.y - before.y, end.x - before.x) * 180) / Math.PI;
  const width = 1 + 3 * Math.sqrt(share);
  return (
    <g class={edge.caller === selected || edge.callee === selected ? 'edge selected' : 'edge'}>
      <path
        d={`M${start}C${curves.join(' ')}`}
        stroke-width={width}
        stroke-dasharray={edge.isBridge ? '5 4' : undefined}
      />
      <polygon
        points={`0,${-2.5 - width} ${ARROW_PX},0 0,${2.5 + width}`}
        transform={`translate(${end.x} ${end.y}) rotate(${degrees})`}
      />
      <Lines {...label} lines={lines} />
    </g>
  );
}
