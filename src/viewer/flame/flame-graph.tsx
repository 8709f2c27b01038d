import type { ComponentChildren, CSSProperties, JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { selecting, usePage } from '../page.js';
import { blankCanvas, clamp, scrollToRow, useSize } from '../ui/canvas.js';
import { followDrag, handleKeys, zoomFactorOf } from '../ui/input.js';
import { Tooltip } from '../ui/tooltip.js';
import { boxAt, layOut, neighbour, ROW_PX } from './layout.js';
import { type FlameNode, type FlameTree, NO_FUNCTION } from './node.js';
import { type FlameLook, labelOf, paintFlame } from './paint.js';
import { useViewport } from './viewport.js';

interface Props {
  readonly tree: FlameTree;
  readonly look: FlameLook;
  /** The figures in a node's tooltip. */
  readonly details: (node: FlameNode) => ComponentChildren;
}

export function FlameGraph({ tree, look, details }: Props): JSX.Element {
  const page = usePage();
  const { state, update, selected } = page;
  const scroller = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(scroller);
  const [scrollTop, setScrollTop] = useState(0);
  const [pointer, setPointer] = useState<{ x: number; y: number }>();
  const [picked, setPicked] = useState<{ tree: FlameTree; node: FlameNode; byKey: boolean }>();

  const zoomed = useMemo(() => tree.root.follow(state.zoom), [tree, state.zoom]);
  const { viewport, moveTo, magnify, reset } = useViewport(tree.root, zoomed);
  const cursor = useMemo(() => {
    if (picked?.tree === tree && picked.node.func === (selected ?? NO_FUNCTION)) return picked.node;
    if (selected === undefined) return undefined;
    return zoomed.func === selected ? zoomed : tree.find(selected);
  }, [tree, picked, selected, zoomed]);

  const firstRow = Math.floor(scrollTop / ROW_PX);
  const lastRow = firstRow + Math.ceil(size.height / ROW_PX);
  const { boxes, rows } = useMemo(
    () => layOut(tree, viewport, size.width, firstRow, lastRow),
    [tree, viewport.start, viewport.weight, size.width, firstRow, lastRow],
  );

  useLayoutEffect(() => {
    const context = blankCanvas(canvas.current as HTMLCanvasElement, size);
    context.translate(0, -scrollTop);
    paintFlame(context, boxes, zoomed.depth, look, page);
  }, [boxes, size, scrollTop, zoomed, look, selected, page.matches, page.dark]);

  const anchor = cursor ?? zoomed;
  const reveal = (node: FlameNode): void => scrollToRow(scroller.current as HTMLElement, node.depth, ROW_PX);
  useLayoutEffect(() => reveal(anchor), [state.zoom, state.order]);
  useLayoutEffect(() => cursor && reveal(cursor), [cursor]);

  function zoomTo(node: FlameNode, byKey: boolean): void {
    setPicked({ tree, node, byKey });
    update({ ...selecting(node.parent && node.func), zoom: node.path });
    if (node === zoomed) reset();
  }

  function stepTo(node: FlameNode | undefined): void {
    if (node === undefined) return;
    setPicked({ tree, node, byKey: true });
    setPointer(undefined);
    const zoom = zoomed.holds(node) ? state.zoom : node.path;
    update({ ...selecting(node.parent && node.func), zoom }, 'replace');
  }

  function onKeyDown(event: KeyboardEvent): void {
    const middle = clamp((anchor.start + anchor.total / 2 - viewport.start) / viewport.weight, 0, 1);
    handleKeys(event, {
      ArrowUp: () => stepTo(anchor.parent),
      ArrowDown: () => stepTo(anchor.children.toSorted((a, b) => b.total - a.total)[0]),
      ArrowLeft: () => stepTo(neighbour(anchor, -1, boxes)),
      ArrowRight: () => stepTo(neighbour(anchor, 1, boxes)),
      Enter: () => zoomTo(anchor, true),
      '+': () => magnify(2, middle),
      '=': () => magnify(2, middle),
      '-': () => magnify(0.5, middle),
      '0': () => zoomTo(tree.root, true),
    });
  }

  function nodeAt({ x, y }: { x: number; y: number }): FlameNode | undefined {
    return boxAt(boxes, x, y + scrollTop)?.node;
  }

  function onPointerDown(event: PointerEvent): void {
    const node = nodeAt({ x: event.offsetX, y: event.offsetY });
    followDrag(event, {
      move: (dx) => moveTo({ ...viewport, start: viewport.start - (dx / size.width) * viewport.weight }),
      click: () => (node ? zoomTo(node, false) : update(selecting(undefined))),
    });
  }

  function onWheel(event: WheelEvent): void {
    const factor = zoomFactorOf(event);
    if (factor !== undefined) magnify(factor, event.offsetX / size.width);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      event.preventDefault();
      moveTo({ ...viewport, start: viewport.start + (event.deltaX / size.width) * viewport.weight });
    }
  }

  function placeOf(node: FlameNode): { left: number; right: number; top: number } {
    const xOf = (weight: number): number => clamp((weight - viewport.start) / viewport.weight, 0, 1) * size.width;
    return { left: xOf(node.start), right: xOf(node.start + node.total), top: node.depth * ROW_PX };
  }

  function outline(node: FlameNode): CSSProperties {
    const { left, right, top } = placeOf(node);
    return { left: `${left}px`, top: `${top}px`, width: `${right - left - 1}px`, display: right > left ? '' : 'none' };
  }

  const hovered = pointer && nodeAt(pointer);
  const described = pointer ? hovered : picked?.byKey && cursor === picked.node ? cursor : undefined;
  const tipAt = pointer ?? { x: placeOf(anchor).right - 40, y: placeOf(anchor).top + ROW_PX * 1.5 - scrollTop };
  return (
    <div class="flame">
      <div
        class="flame-scroller"
        ref={scroller}
        role="application"
        aria-label="Flame graph. Arrow keys move, Enter zooms, Escape zooms out."
        tabIndex={0}
        data-main
        onKeyDown={onKeyDown}
        onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
      >
        <div class="flame-rows" style={{ height: `${(Math.max(rows, anchor.depth + 1) + 1) * ROW_PX}px` }}>
          <canvas
            ref={canvas}
            style={{ cursor: hovered ? 'pointer' : '' }}
            onPointerDown={onPointerDown}
            onPointerMove={(event) => setPointer({ x: event.offsetX, y: event.offsetY })}
            onPointerLeave={() => setPointer(undefined)}
            onWheel={onWheel}
          />
          {hovered && <div class="flame-hover" style={outline(hovered)} />}
          {cursor && <div class="flame-cursor" style={outline(cursor)} />}
        </div>
      </div>
      {described && (
        <Tooltip {...tipAt} within={size}>
          <strong>{labelOf(described, page)}</strong>
          {details(described)}
        </Tooltip>
      )}
      <p class="unseen" aria-live="polite">
        {cursor && `${labelOf(cursor, page)}, ${look.figure(cursor)}, depth ${cursor.depth}`}
      </p>
    </div>
  );
}
