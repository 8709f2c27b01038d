import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { plural } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { lanesOf } from './lanes.js';
import { usePage } from './page.js';

const LONGEST_LABEL = 90;

export function ScopePicker({ recording }: { readonly recording: Recording }): JSX.Element {
  const { state, update } = usePage();
  const lanes = useMemo(() => lanesOf(recording), [recording]);
  const processes = lanes.filter(({ scope }) => scope.startsWith('p')).length;
  return (
    <select
      aria-label="Threads and processes"
      value={lanes.some(({ scope }) => scope === state.scope) ? state.scope : ''}
      onChange={(event) => update({ scope: event.currentTarget.value })}
    >
      <option value="">
        All {processes === 1 ? plural(recording.threads.length, 'thread') : plural(processes, 'process', 'processes')}
      </option>
      {lanes.map(({ scope, label, depth }) => (
        <option key={scope} value={scope}>
          {'\u2003'.repeat(depth)}
          {label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 20)}…${label.slice(-19)}` : label}
        </option>
      ))}
    </select>
  );
}
