import type { JSX } from 'preact';
import { formatWeight, nameOf, printable } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import { culpritOf, type Stall, secondsOf } from '../model/stalls/stalls.js';
import { usePage } from './page.js';
import { rangeOfStall } from './stalls.js';
import { percent } from './ui/axis.js';

interface Props {
  readonly stalls: readonly Stall[];
  readonly whole: Recording;
}

/** A mark above the time axis for each stall. The list of stalls is the way to them for the keyboard. */
export function StallMarks({ stalls, whole }: Props): JSX.Element {
  const { state, update } = usePage();
  const { startMs, endMs } = spanOf(whole.threads);
  return (
    <div class="stall-marks">
      {stalls.map((stall) => {
        const range = rangeOfStall(stall, whole);
        const culprit = culpritOf(stall);
        const place = culprit ? ` in ${printable(nameOf(culprit))}` : '';
        const label = `Stall of ${formatWeight(secondsOf(stall), 'seconds')}${place}`;
        const fromMs = Math.max(stall.startMs, startMs);
        return (
          <button
            key={stall.thread.id + range}
            type="button"
            tabIndex={-1}
            title={label}
            aria-label={label}
            aria-pressed={range === state.range}
            style={{
              left: percent(fromMs - startMs, endMs - startMs),
              width: percent(Math.min(stall.endMs, endMs) - fromMs, endMs - startMs),
            }}
            onClick={() => update({ range: range === state.range ? '' : range, zoom: '' })}
          />
        );
      })}
    </div>
  );
}
