import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { formatWeight } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import type { Stall } from '../model/stalls/stalls.js';
import { ActivityChart } from './activity-chart.js';
import { parseRange, type Range, rangeAsText } from './excerpt.js';
import { usePage } from './page.js';
import { StallMarks } from './stall-marks.js';
import { formatMoment, percent, TimeAxis } from './ui/axis.js';
import { clamp } from './ui/canvas.js';
import { followDrag, handleKeys } from './ui/input.js';

interface Props {
  readonly whole: Recording;
  /** The picked threads, over all their time. */
  readonly scoped: Recording;
  readonly stalls: readonly Stall[];
}

/** The strip of activity over time, on which a range is selected. */
export function Timeline({ whole, scoped, stalls }: Props): JSX.Element {
  const { state, update } = usePage();
  const track = useRef<HTMLDivElement>(null);
  const [dragged, setDragged] = useState<Range>();
  const span = spanOf(whole.threads);
  const durationMs = span.endMs - span.startMs;
  const range = dragged ?? parseRange(state.range);
  const ends = (range ?? [0, durationMs]).map((ms) => clamp(ms, 0, durationMs));
  const between = (a: number, b: number): Range => [Math.max(0, Math.min(a, b)), Math.min(durationMs, Math.max(a, b))];
  const momentText = (ms: number): string => formatMoment(ms, durationMs < 2000 ? durationMs / 200 : 100);

  function select([fromMs, toMs]: Range, history?: 'replace'): void {
    setDragged(undefined);
    const isAll = fromMs >= toMs || toMs - fromMs > durationMs * 0.9999;
    update({ range: isAll ? '' : rangeAsText([fromMs, toMs]) }, history);
  }

  /** Drags the end that is opposite to `heldMs`, or draws a new range. */
  function startDrag(event: PointerEvent, heldMs?: number): void {
    event.stopPropagation();
    const { left, width } = (track.current as HTMLElement).getBoundingClientRect();
    const momentAt = (dx: number): number => ((event.clientX + dx - left) / width) * durationMs;
    const rangeAt = (dx: number): Range => between(heldMs ?? momentAt(0), momentAt(dx));
    followDrag(event, {
      move: (dx) => setDragged(rangeAt(dx)),
      end: (dx) => select(rangeAt(dx)),
      click: () => heldMs === undefined && update({ range: '' }),
    });
  }

  function onKeyDown(event: KeyboardEvent, end: number): void {
    const stepMs = durationMs / (event.shiftKey ? 10 : 100);
    const moveTo = (ms: number) => (): void => {
      const [fromMs, toMs] = ends;
      const moved =
        end === 0 ? between(Math.min(ms, toMs - stepMs), toMs) : between(fromMs, Math.max(ms, fromMs + stepMs));
      select(moved, 'replace');
    };
    handleKeys(event, {
      ArrowLeft: moveTo(ends[end] - stepMs),
      ArrowRight: moveTo(ends[end] + stepMs),
      Home: moveTo(0),
      End: moveTo(durationMs),
    });
  }

  return (
    <section class="timeline" aria-label="Activity over time">
      {stalls.length > 0 && <StallMarks stalls={stalls} whole={whole} />}
      <div class="track" ref={track} title="Drag to select a range of time" onPointerDown={(event) => startDrag(event)}>
        <ActivityChart recording={scoped} {...span} />
        <div class="shade" style={{ left: '0', width: percent(ends[0], durationMs) }} />
        <div class="shade" style={{ left: percent(ends[1], durationMs), right: '0' }} />
        {['Start of the range', 'End of the range'].map((label, end) => (
          <div
            key={label}
            class={range ? 'handle' : 'handle at-rest'}
            role="slider"
            tabIndex={0}
            aria-label={label}
            aria-valuemin={0}
            aria-valuemax={durationMs}
            aria-valuenow={ends[end]}
            aria-valuetext={momentText(ends[end])}
            style={{ left: percent(ends[end], durationMs) }}
            onPointerDown={(event) => startDrag(event, range && ends[1 - end])}
            onKeyDown={(event) => onKeyDown(event, end)}
          />
        ))}
      </div>
      <TimeAxis durationMs={durationMs} />
      {range && (
        <button type="button" class="range" title="Show all of the time" onClick={() => update({ range: '' })}>
          {momentText(ends[0])} to {momentText(ends[1])} ({formatWeight((ends[1] - ends[0]) / 1000, 'seconds')}) ×
        </button>
      )}
    </section>
  );
}
