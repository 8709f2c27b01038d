import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { clamp, type Size } from './canvas.js';

const GAP_PX = 14;

interface Props {
  readonly x: number;
  readonly y: number;
  /** The size of the positioned parent, which it stays inside. */
  readonly within: Size;
  readonly children: ComponentChildren;
}

export function Tooltip({ x, y, within, children }: Props): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const { style, offsetWidth, offsetHeight } = ref.current as HTMLElement;
    const fitsBelow = y + GAP_PX + offsetHeight <= within.height;
    const top = Math.max(0, fitsBelow ? y + GAP_PX : y - 3 * GAP_PX - offsetHeight);
    style.translate = `${Math.round(clamp(x + GAP_PX, 0, within.width - offsetWidth))}px ${Math.round(top)}px`;
  });
  return (
    <div class="tooltip" role="tooltip" ref={ref}>
      {children}
    </div>
  );
}
