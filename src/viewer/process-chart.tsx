import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatWeight } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import { hasTimeAxis } from './activity.js';
import { ActivityChart } from './activity-chart.js';
import { lanesOf } from './lanes.js';
import { usePage } from './page.js';
import { percent, TimeAxis } from './ui/axis.js';

/** Each chart is a pass over all samples. */
const MOST_CHARTS = 100;

/** The process tree on a time axis. It always shows the whole recording, and a click picks a process or thread. */
export function ProcessChart({ recording }: { readonly recording: Recording }): JSX.Element {
  const { state, update, unit } = usePage();
  const lanes = useMemo(() => lanesOf(recording), [recording]);
  const showsActivity = useMemo(() => lanes.length <= MOST_CHARTS && hasTimeAxis(recording), [recording]);
  const span = spanOf(recording.threads);
  const durationMs = span.endMs - span.startMs;
  return (
    <section class="processes" aria-label="Processes">
      <div class="lane">
        <h2>Processes</h2>
        {durationMs > 0 ? <TimeAxis durationMs={durationMs} /> : <span />}
        <small>Lived</small>
        <small>{unit === 'seconds' ? 'Busy' : 'Total'}</small>
      </div>
      {lanes.map(({ scope, label, depth, startMs, endMs, busy, threads }) => (
        <button
          key={scope}
          type="button"
          class={scope.startsWith('t') ? 'lane thread' : 'lane'}
          title={label}
          aria-pressed={scope === state.scope}
          onClick={() => update({ scope: scope === state.scope ? '' : scope })}
        >
          <span style={{ paddingLeft: `${depth * 14}px` }}>{label}</span>
          <span>
            {endMs > startMs && (
              <i
                style={{
                  marginLeft: percent(startMs - span.startMs, durationMs),
                  width: percent(endMs - startMs, durationMs),
                }}
              />
            )}
            {showsActivity && <ActivityChart recording={recording} {...span} threads={threads} />}
          </span>
          <span>{endMs > startMs && formatWeight((endMs - startMs) / 1000, 'seconds')}</span>
          <span>{formatWeight(busy, unit)}</span>
        </button>
      ))}
    </section>
  );
}
