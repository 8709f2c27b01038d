import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { locationOf, printable } from '../model/display.js';
import { findingsOf, type Phrase } from '../model/findings.js';
import type { Stall } from '../model/stalls/stalls.js';
import type { Excerpt } from './excerpt.js';
import { selecting, usePage } from './page.js';
import { stallsDuring } from './stalls.js';

interface Props {
  readonly excerpt: Excerpt;
  readonly stalls: readonly Stall[];
}

/** What stands out in the picked threads and time. Nothing, if nothing does. */
export function Findings({ excerpt, stalls }: Props): JSX.Element | null {
  const findings = useMemo(() => {
    const { recording, table } = excerpt;
    return findingsOf({ recording, table, stalls: stallsDuring(stalls, recording) });
  }, [excerpt, stalls]);
  if (findings.length === 0) return null;
  return (
    <section class="findings" aria-label="Findings">
      <h2>Findings</h2>
      <ol>
        {findings.map(({ rule, phrases }) => (
          <li key={rule}>
            {phrases.map((phrase, at) => (
              <PhraseText key={at} phrase={phrase} />
            ))}
          </li>
        ))}
      </ol>
    </section>
  );
}

function PhraseText({ phrase }: { readonly phrase: Phrase }): JSX.Element {
  const { catalog, update } = usePage();
  if (typeof phrase === 'string') return <span>{phrase}</span>;
  if ('text' in phrase) return <b>{printable(phrase.text)}</b>;
  const { func, line = func.line } = phrase;
  const index = catalog.indexOf(func);
  const place = printable(locationOf({ ...func, line }, catalog.folder));
  return (
    <>
      <button type="button" onClick={() => update(selecting(index))}>
        {catalog.names[index]}
      </button>
      {place && <span class="faint"> ({place})</span>}
    </>
  );
}
