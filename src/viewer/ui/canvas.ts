import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** The room inside an element, without its scroll bars. */
export function useSize(ref: RefObject<HTMLElement | null>): Size {
  const [size, setSize] = useState<Size>({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const element = ref.current as HTMLElement;
    const measure = (): void => setSize({ width: element.clientWidth, height: element.clientHeight });
    const observer = new ResizeObserver(() => requestAnimationFrame(measure));
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);
  return size;
}

/** Clears a canvas and makes it sharp on this screen. Drawing is then in CSS pixels. */
export function blankCanvas(canvas: HTMLCanvasElement, { width, height }: Size): CanvasRenderingContext2D {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/** The text, cut with an ellipsis to fit `width` in the context's font. */
export function fitText(context: CanvasRenderingContext2D, text: string, width: number): string {
  // No glyph is much narrower than two pixels, so a huge name need not be measured whole.
  const start = text.slice(0, Math.ceil(width / 2));
  const startWidth = context.measureText(start).width;
  if (startWidth <= width && start === text) return text;
  let length = Math.floor(start.length * Math.min(1, width / startWidth));
  while (length > 0 && context.measureText(`${text.slice(0, length)}…`).width > width) length--;
  return length < 2 ? '' : `${text.slice(0, length)}…`;
}

/** Brings a row into sight. A step scrolls as little as it can; a jump leaves room above and below. */
export function scrollToRow(element: HTMLElement, row: number, rowPx: number, headerPx = 0): void {
  const room = element.clientHeight - headerPx - rowPx;
  const top = row * rowPx;
  const nearest = clamp(element.scrollTop, top - room, top);
  element.scrollTop = Math.abs(nearest - element.scrollTop) > rowPx + 1 ? top - room / 3 : nearest;
}

export function clamp(value: number, lowest: number, highest: number): number {
  return Math.max(lowest, Math.min(highest, value));
}
