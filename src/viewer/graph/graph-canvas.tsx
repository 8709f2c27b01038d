import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { FunctionStats } from '../../model/stats-table.js';
import { selecting, usePage } from '../page.js';
import { clamp, type Size, useSize } from '../ui/canvas.js';
import { useLateFocus } from '../ui/focus.js';
import { followDrag, handleKeys, zoomFactorOf } from '../ui/input.js';
import type { Drawing, DrawnNode, Point } from './drawing.js';
import { EdgeShape, NodeShape } from './shapes.js';

/** A graph opens whole if its text is then at least this large, else on its heaviest function. */
const READABLE_SCALE = 0.7;

/** The point of the drawing that is in the middle of the screen. */
interface Camera extends Point {
  readonly scale: number;
}

interface Props {
  readonly drawing: Drawing;
  readonly whole: number;
  readonly selected: FunctionStats | undefined;
}

/** A drawn call graph to pan, zoom and select in. */
export function GraphCanvas({ drawing, whole, selected }: Props): JSX.Element {
  const { catalog, update } = usePage();
  const frame = useRef<HTMLDivElement>(null);
  const size = useSize(frame);
  const [moved, setMoved] = useState<Camera>();
  const cursor = drawing.nodes.find(({ row }) => row === selected);
  const fitScale = Math.min(1.1, size.width / drawing.width, size.height / drawing.height);

  /** As near to a point as the camera goes without leaving the drawing. */
  function cameraOn({ x, y }: Point, scale: number): Camera {
    const within = (at: number, extent: number, screen: number, edgePx: number): number =>
      extent * scale <= screen + 1 ? extent / 2 : clamp(at, edgePx / scale, extent - edgePx / scale);
    return {
      x: within(x, drawing.width, size.width, size.width / 4),
      y: within(y, drawing.height, size.height, size.height / 2),
      scale,
    };
  }
  const camera = moved ?? cameraOn(cursor ?? drawing.nodes[0], fitScale >= READABLE_SCALE ? fitScale : 0.85);
  const moveTo = (point: Point, scale = camera.scale): void => setMoved(cameraOn(point, scale));

  /** Around a place on the screen, measured from its middle. */
  function magnify(factor: number, dx = 0, dy = 0): void {
    const scale = clamp(camera.scale * factor, Math.min(fitScale, 0.5), 3);
    const shift = 1 / camera.scale - 1 / scale;
    moveTo({ x: camera.x + dx * shift, y: camera.y + dy * shift }, scale);
  }

  useLayoutEffect(() => {
    if (cursor && size.width > 0) moveTo(isInSight(cursor, camera, size) ? camera : cursor);
  }, [cursor, size]);
  useLateFocus();

  function stepTo(row: FunctionStats | undefined): () => void {
    const next = cursor ? row : drawing.nodes[0].row;
    return () => next && update(selecting(catalog.indexOf(next.func)), 'replace');
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.target !== frame.current) return;
    const edges = drawing.edges.filter(({ caller, callee }) => caller !== callee);
    const inReadingOrder = drawing.nodes.toSorted((a, b) => Math.round(a.y - b.y) || a.x - b.x);
    const at = inReadingOrder.indexOf(cursor as DrawnNode);
    handleKeys(event, {
      ArrowUp: stepTo(edges.find(({ callee }) => callee === selected)?.caller),
      ArrowDown: stepTo(edges.find(({ caller }) => caller === selected)?.callee),
      ArrowLeft: stepTo(inReadingOrder[at - 1]?.row),
      ArrowRight: stepTo(inReadingOrder[at + 1]?.row),
      Enter: () => moveTo(cursor ?? camera, 1),
      '+': () => magnify(1.4),
      '=': () => magnify(1.4),
      '-': () => magnify(1 / 1.4),
      '0': () => moveTo(camera, fitScale),
    });
  }

  function onPointerDown(event: PointerEvent): void {
    const func = (event.target as Element).closest('[data-function]')?.getAttribute('data-function');
    followDrag(event, {
      move: (dx, dy) => moveTo({ x: camera.x - dx / camera.scale, y: camera.y - dy / camera.scale }),
      click: () => {
        moveTo(camera);
        update(selecting(catalog.parse(func ?? '')));
      },
    });
  }

  function onWheel(event: WheelEvent): void {
    const factor = zoomFactorOf(event);
    const { left, top } = (frame.current as HTMLElement).getBoundingClientRect();
    event.preventDefault();
    if (factor) magnify(factor, event.clientX - left - size.width / 2, event.clientY - top - size.height / 2);
    else moveTo({ x: camera.x + event.deltaX / camera.scale, y: camera.y + event.deltaY / camera.scale });
  }

  const shapes = useMemo(
    () => [
      drawing.edges.map((edge, at) => <EdgeShape key={at} edge={edge} selected={selected} />),
      drawing.nodes.map((node, at) => <NodeShape key={at} node={node} whole={whole} />),
    ],
    [drawing, selected],
  );
  const { x, y, scale } = camera;
  return (
    <div
      class="graph"
      ref={frame}
      role="application"
      aria-label="Call graph. Arrow keys move."
      tabIndex={0}
      data-main
      onKeyDown={onKeyDown}
    >
      <svg role="img" aria-label="Functions and their calls" onPointerDown={onPointerDown} onWheel={onWheel}>
        <g transform={`translate(${size.width / 2 - x * scale} ${size.height / 2 - y * scale}) scale(${scale})`}>
          {shapes}
        </g>
      </svg>
      <div class="choice zoom">
        <button type="button" aria-label="Zoom out" onClick={() => magnify(1 / 1.4)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => magnify(1.4)}>
          +
        </button>
        <button type="button" onClick={() => moveTo(camera, fitScale)}>
          Fit
        </button>
      </div>
    </div>
  );
}

function isInSight(node: DrawnNode, { x, y, scale }: Camera, size: Size): boolean {
  return (
    (2 * Math.abs(node.x - x) + node.width) * scale <= size.width &&
    (2 * Math.abs(node.y - y) + node.height) * scale <= size.height
  );
}
