import type { JSX } from 'preact';
import { printable } from '../model/display.js';
import type { Label } from '../model/select-labels.js';
import { usePage } from './page.js';

/** How the URL names a label. */
export function labelAsText([key, value]: Label): string {
  return `${key}=${value}`;
}

export function LabelPicker({ labels }: { readonly labels: readonly Label[] }): JSX.Element {
  const { state, update } = usePage();
  const keys = [...new Set(labels.map(([key]) => key))];
  return (
    <select
      aria-label="Labels"
      value={labels.some((label) => labelAsText(label) === state.label) ? state.label : ''}
      onChange={(event) => update({ label: event.currentTarget.value })}
    >
      <option value="">{keys.length === 1 ? `Any ${printable(keys[0])}` : 'Any label'}</option>
      {keys.map((key) => (
        <optgroup key={key} label={printable(key)}>
          {labels
            .filter((label) => label[0] === key)
            .map((label) => (
              <option key={label[1]} value={labelAsText(label)}>
                {printable(label[1])}
              </option>
            ))}
        </optgroup>
      ))}
    </select>
  );
}
