/** Runs the action for a key, unless it is part of one of the browser's shortcuts, and keeps it from doing more. */
export function handleKeys(event: KeyboardEvent, actions: Readonly<Record<string, (() => void) | undefined>>): void {
  const action = actions[event.key];
  // Many keyboards need Alt or AltGr to type a sign such as `[`.
  const isShortcut = event.metaKey || (event.altKey ? /^\w/.test(event.key) : event.ctrlKey);
  if (action === undefined || event.defaultPrevented || isShortcut) return;
  event.preventDefault();
  action();
}

/** A hand moves this far during a mere click. */
const CLICK_SLACK_PX = 4;

interface Drag {
  /** With the distance from where the pointer went down. */
  readonly move: (dx: number, dy: number) => void;
  readonly end?: (dx: number) => void;
  /** Instead of the others, if the pointer stayed where it was. */
  readonly click?: () => void;
}

/** Follows the pointer that went down in `down` until it is lifted. */
export function followDrag(down: PointerEvent, drag: Drag): void {
  if (down.button !== 0) return;
  const listening = new AbortController();
  const { signal } = listening;
  let moved = false;
  const onMove = (event: PointerEvent): void => {
    const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
    moved ||= Math.hypot(dx, dy) > CLICK_SLACK_PX;
    if (moved) drag.move(dx, dy);
  };
  const onUp = (event: PointerEvent): void => {
    listening.abort();
    if (moved) drag.end?.(event.clientX - down.clientX);
    else drag.click?.();
  };
  addEventListener('pointermove', onMove, { signal });
  addEventListener('pointerup', onUp, { signal });
  addEventListener('pointercancel', () => listening.abort(), { signal });
}

/** How much a pinch, or the wheel with Ctrl or Cmd, magnifies. `undefined` for plain scrolling. */
export function zoomFactorOf(event: WheelEvent): number | undefined {
  if (!event.ctrlKey && !event.metaKey) return undefined;
  event.preventDefault();
  return Math.exp(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY), 30) * 0.012);
}
