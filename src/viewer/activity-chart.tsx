import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Recording } from '../model/recording.js';
import { activityByKind } from './activity.js';
import { KIND_ORDER, markColor } from './colors.js';
import { usePage } from './page.js';
import { blankCanvas, useSize } from './ui/canvas.js';

const BIN_PX = 4;

interface Props {
  readonly recording: Recording;
  readonly startMs: number;
  readonly endMs: number;
  /** By default, all. */
  readonly threads?: readonly number[];
}

/** What ran when, stacked by kind. The full height is one busy thread, or the peak if that is more. */
export function ActivityChart({ recording, startMs, endMs, threads }: Props): JSX.Element {
  const { catalog, dark } = usePage();
  const frame = useRef<HTMLElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(frame);

  useLayoutEffect(() => {
    const bins = Math.floor(size.width / BIN_PX);
    if (bins === 0) return;
    const layers = activityByKind(recording, catalog.kinds, { startMs, endMs }, bins, threads);
    const sums = layers[0].map((_, bin) => layers.reduce((sum, layer) => sum + layer[bin], 0));
    const peak = Math.max(...sums, recording.unit === 'seconds' ? (endMs - startMs) / bins / 1000 : Number.MIN_VALUE);
    const context = blankCanvas(canvas.current as HTMLCanvasElement, size);
    const xOf = (bin: number): number => Math.round((bin * size.width) / bins);
    const tops = new Float64Array(bins).fill(size.height);
    for (const [at, layer] of layers.entries()) {
      context.fillStyle = markColor(KIND_ORDER[at], dark);
      for (const [bin, weight] of layer.entries()) {
        const height = (weight / peak) * size.height;
        tops[bin] -= height;
        context.fillRect(xOf(bin), tops[bin], xOf(bin + 1) - xOf(bin), height);
      }
    }
  }, [recording, size, dark]);

  return (
    <span class="activity" ref={frame}>
      <canvas ref={canvas} />
    </span>
  );
}
