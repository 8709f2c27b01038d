import type { ComponentChildren, JSX } from 'preact';
import { selecting, usePage } from './page.js';
import { type Fact, Facts, FunctionLabel } from './ui/parts.js';

interface Props {
  readonly facts: readonly Fact[];
  /** Buttons that lead on from the selection. */
  readonly children?: ComponentChildren;
}

/** The selected function, under every view. */
export function SelectionBar({ facts, children }: Props): JSX.Element {
  const { selected, update } = usePage();
  return (
    <footer>
      {selected === undefined ? (
        <span class="faint">
          Select a function to follow it through the views. Press <kbd>?</kbd> for the keys.
        </span>
      ) : (
        <>
          <FunctionLabel func={selected} />
          <Facts facts={facts} />
          {children}
          <button type="button" class="icon" aria-label="Select nothing" onClick={() => update(selecting(undefined))}>
            ×
          </button>
        </>
      )}
    </footer>
  );
}
