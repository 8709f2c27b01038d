import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp } from '../ui/canvas.js';
import type { Viewport } from './layout.js';
import type { FlameNode } from './node.js';

const GLIDE_MS = 160;
const MAX_MAGNIFICATION = 1e7;

interface ViewportControl {
  readonly viewport: Viewport;
  /** Moves by hand, within the tree. */
  readonly moveTo: (viewport: Viewport) => void;
  /** Magnifies around a point, given as a fraction of the width. */
  readonly magnify: (factor: number, at: number) => void;
  /** Goes back to the zoomed node. */
  readonly reset: () => void;
}

/** Glides to each node that is zoomed to. Pinching and dragging move on from there. */
export function useViewport(root: FlameNode, zoomed: FlameNode): ViewportControl {
  const target = { start: zoomed.start, weight: zoomed.total };
  const [held, setHeld] = useState({ root, viewport: target });
  const viewport = held.root === root ? held.viewport : target;
  const frame = useRef(0);

  function moveTo({ start, weight }: Viewport): void {
    cancelAnimationFrame(frame.current);
    setHeld({ root, viewport: { start: clamp(start, 0, root.total - weight), weight } });
  }

  function magnify(factor: number, at: number): void {
    const weight = clamp(viewport.weight / factor, root.total / MAX_MAGNIFICATION, root.total);
    moveTo({ start: viewport.start + at * (viewport.weight - weight), weight });
  }

  function reset(): void {
    const isThere = viewport.start === target.start && viewport.weight === target.weight;
    const glideMs = isThere || matchMedia('(prefers-reduced-motion: reduce)').matches ? 0 : GLIDE_MS;
    const endMs = performance.now() + glideMs;
    (function step(): void {
      const left = glideMs && Math.max(0, (endMs - performance.now()) / glideMs) ** 3;
      const between = (key: keyof Viewport): number => target[key] + left * (viewport[key] - target[key]);
      moveTo({ start: between('start'), weight: between('weight') });
      if (left > 0) frame.current = requestAnimationFrame(step);
    })();
  }

  useLayoutEffect(reset, [zoomed]);
  return { viewport, moveTo, magnify, reset };
}
