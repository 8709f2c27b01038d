import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp, scrollToRow, useSize } from './canvas.js';
import { handleKeys } from './input.js';

const SPARE_ROWS = 12;
/** Browsers cut taller elements short. */
const MAX_HEIGHT_PX = 16_000_000;

interface Props {
  readonly label: string;
  readonly class: string;
  readonly count: number;
  readonly rowPx: number;
  /** The row that the keys move from, or -1. It is scrolled to when it changes. */
  readonly current: number;
  /** Stays in sight above the rows, and is one row high. */
  readonly header?: ComponentChildren;
  /** The cells of a row. */
  readonly row: (index: number) => ComponentChildren;
  readonly onPick: (index: number, history: 'push' | 'replace') => void;
  readonly onEnter?: () => void;
  /** Takes the keyboard when its view opens. */
  readonly main?: boolean;
}

/** A grid of any length. Only the rows in sight exist. */
export function List({ label, rowPx, current, header, row, onPick, onEnter, main, ...props }: Props): JSX.Element {
  const id = useId();
  const ref = useRef<HTMLDivElement>(null);
  const { height } = useSize(ref);
  const [scrollTop, setScrollTop] = useState(0);
  const count = Math.min(props.count, Math.floor(MAX_HEIGHT_PX / rowPx));
  const pageRows = Math.floor(height / rowPx) - 1;
  const first = clamp(Math.floor(scrollTop / rowPx) - SPARE_ROWS, 0, count - pageRows);
  const shown = Array.from({ length: Math.min(count - first, pageRows + 2 * SPARE_ROWS) }, (_, at) => first + at);

  useLayoutEffect(() => {
    const element = ref.current as HTMLElement;
    if (current >= 0) scrollToRow(element, current, rowPx, header ? rowPx : 0);
    setScrollTop(element.scrollTop);
  }, [current]);

  function onKeyDown(event: KeyboardEvent): void {
    if (count === 0 || event.target !== ref.current) return;
    const goTo = (index: number) => (): void => onPick(clamp(index, 0, count - 1), 'replace');
    handleKeys(event, {
      ArrowUp: goTo(current - 1),
      ArrowDown: goTo(current + 1),
      PageUp: goTo(current - pageRows),
      PageDown: goTo(current + pageRows),
      Home: goTo(0),
      End: goTo(count - 1),
      Enter: onEnter,
    });
  }

  return (
    <div
      class={`list ${props.class}`}
      ref={ref}
      role="grid"
      aria-label={label}
      aria-rowcount={count}
      aria-activedescendant={shown.includes(current) ? `${id}-${current}` : undefined}
      tabIndex={0}
      data-main={main}
      style={{ '--row': `${rowPx}px` }}
      onKeyDown={onKeyDown}
      onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
    >
      {header && (
        <div class="row heading" role="row">
          {header}
        </div>
      )}
      <div class="rows" role="rowgroup" style={{ height: `${count * rowPx}px`, paddingTop: `${first * rowPx}px` }}>
        {shown.map((index) => (
          <div
            class="row"
            role="row"
            key={index}
            id={`${id}-${index}`}
            aria-selected={index === current}
            onClick={() => onPick(index, 'push')}
          >
            {row(index)}
          </div>
        ))}
      </div>
    </div>
  );
}
