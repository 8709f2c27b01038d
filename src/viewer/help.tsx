import type { JSX, Ref } from 'preact';

type Keys = readonly (readonly [keys: string, action: string])[];

function sections(views: number): Readonly<Record<string, Keys>> {
  return {
    Everywhere: [
      [Array.from({ length: views }, (_, at) => at + 1).join(' '), 'Go to a view'],
      ['/', 'Search names and paths; /pattern/ is a regular expression'],
      ['n N', 'Select the next or the previous match'],
      ['Esc', 'Drop the zoom, then the selection, the search and the range'],
      ['t', 'Light or dark'],
    ],
    Graphs: [
      ['↑ ↓ ← →', 'Select the caller, a callee or a neighbour'],
      ['Enter', 'Zoom to the selection'],
      ['+ - 0', 'Zoom in, out, and to everything; or pinch, and drag'],
      ['i o', 'Invert the flame graph, or put it in time order'],
    ],
    Lists: [
      ['↑ ↓', 'Move; also Page Up, Page Down, Home and End'],
      ['Enter', 'Open the source of a function'],
      ['[ ]', 'In source, go to a hotter or a cooler line'],
    ],
    'Time range': [['← →', 'Move an end, after Tab has reached it; further with Shift']],
  };
}

export function Help({
  dialog,
  views,
}: {
  readonly dialog: Ref<HTMLDialogElement>;
  readonly views: number;
}): JSX.Element {
  return (
    <dialog ref={dialog} aria-label="Keys" closedby="any">
      {Object.entries(sections(views)).map(([heading, rows]) => (
        <section key={heading}>
          <h2>{heading}</h2>
          {rows.map(([keys, action]) => (
            <p key={keys}>
              <span>
                {keys.split(' ').map((key) => (
                  <kbd key={key}>{key}</kbd>
                ))}
              </span>
              {action}
            </p>
          ))}
        </section>
      ))}
      <button type="button" onClick={(event) => event.currentTarget.closest('dialog')?.close()}>
        Close
      </button>
    </dialog>
  );
}
