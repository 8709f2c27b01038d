import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { useSize } from './canvas.js';

const TICK_SPACING_PX = 90;

const UNITS = [
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
  [1, 'ms'],
] as const;

/** A moment, as exactly as a step of `stepMs` needs, in the largest unit that suits the step. */
export function formatMoment(ms: number, stepMs: number): string {
  const [size, suffix] = unitFor(stepMs);
  const decimals = Math.max(0, Math.min(6, Math.ceil(-Math.log10(stepMs / size) - 1e-9)));
  return `${(ms / size).toFixed(decimals)} ${suffix}`;
}

function unitFor(stepMs: number): (typeof UNITS)[number] {
  return UNITS.find(([size]) => stepMs >= (size === 1000 ? 100 : size)) ?? UNITS[3];
}

export function percent(part: number, whole: number): string {
  return `${whole > 0 ? (100 * part) / whole : 0}%`;
}

/** Round moments from 0 to `durationMs`, across the width that it is given. */
export function TimeAxis({ durationMs }: { readonly durationMs: number }): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  const { width } = useSize(ref);
  const leastMs = (durationMs * TICK_SPACING_PX) / Math.max(width, 1);
  const [size] = unitFor(leastMs);
  const decadeMs = size * 10 ** Math.floor(Math.log10(leastMs / size));
  const stepMs = decadeMs * ([1, 2, 5].find((factor) => factor * decadeMs >= leastMs) ?? 10);
  const ticks = Array.from({ length: Math.ceil((durationMs - leastMs / 2) / stepMs) }, (_, tick) => tick * stepMs);
  return (
    <div class="axis" ref={ref} aria-hidden="true">
      {ticks.map((ms) => (
        <span key={ms} style={{ left: percent(ms, durationMs) }}>
          {ms === 0 ? '0' : formatMoment(ms, stepMs)}
        </span>
      ))}
    </div>
  );
}
