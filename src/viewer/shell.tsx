import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { printable } from '../model/display.js';
import type { FunctionIndex } from '../model/recording.js';
import { Help } from './help.js';
import { selecting, usePage } from './page.js';
import { focusView } from './ui/focus.js';
import { handleKeys } from './ui/input.js';

export interface Tab {
  readonly id: string;
  readonly label: string;
  /** A count that asks for attention. */
  readonly badge?: number;
}

interface Props {
  readonly title: string;
  readonly tabs: readonly Tab[];
  readonly view: string;
  readonly picker?: ComponentChildren;
  /** All functions, the most notable first: the order in which Enter goes through the matches. */
  readonly ranking: () => FunctionIndex[];
  readonly children: ComponentChildren;
}

/** The header, and the keys that work in every view. */
export function Shell({ title, tabs, view, picker, ranking, children }: Props): JSX.Element {
  const page = usePage();
  const { state, update, dark } = page;
  const search = useRef<HTMLInputElement>(null);
  const help = useRef<HTMLDialogElement>(null);
  const toggleTheme = (): void => update({ theme: dark ? 'light' : 'dark' }, 'replace');

  function toggleOrder(order: string): void {
    if (view === 'flame') update({ order: state.order === order ? '' : order, zoom: '' });
  }

  function selectNextMatch(direction: 1 | -1): void {
    const found = ranking().filter((func) => page.matches?.[func]);
    if (found.length === 0) return;
    const next = found.indexOf(page.selected as FunctionIndex) + direction;
    update({ ...selecting(found.at(Math.max(next, -1) % found.length)), zoom: '' }, 'replace');
  }

  /** Undoes the narrowest thing that is in force. */
  function stepBack(): void {
    const keys = view === 'flame' ? (['zoom', 'fn', 'search', 'range'] as const) : (['fn', 'search', 'range'] as const);
    const key = keys.find((key) => state[key] !== '');
    if (key !== undefined) update({ [key]: '' });
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (help.current?.open || (event.target as Element).closest('input, select')) return;
    handleKeys(event, {
      ...Object.fromEntries(tabs.map(({ id }, at) => [at + 1, () => update({ view: id })])),
      '/': () => search.current?.select(),
      '?': () => help.current?.showModal(),
      n: () => selectNextMatch(1),
      N: () => selectNextMatch(-1),
      i: () => toggleOrder('inverted'),
      o: () => toggleOrder('time'),
      t: toggleTheme,
      Escape: stepBack,
    });
  }

  function onSearchKeyDown(event: KeyboardEvent): void {
    handleKeys(event, {
      Enter: () => selectNextMatch(event.shiftKey ? -1 : 1),
      ArrowDown: focusView,
      Escape: () => {
        update({ search: '' }, 'replace');
        focusView();
      },
    });
  }

  useLayoutEffect(() => {
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  });
  useLayoutEffect(focusView, [view]);

  return (
    <>
      <header>
        <h1 title={printable(title)}>
          <svg viewBox="0 0 16 16" role="img" aria-label="calltime">
            <path d="M1 2h14v3H1zM1 6.5h10v3H1zM1 11h5v3H1z" />
          </svg>
          <span>{printable(title)}</span>
        </h1>
        <nav aria-label="Views">
          {tabs.map(({ id, label, badge }, at) => (
            <button
              key={id}
              type="button"
              aria-current={id === view ? 'page' : undefined}
              aria-keyshortcuts={String(at + 1)}
              onClick={() => update({ view: id })}
            >
              {label}
              {badge ? <span class="badge">{badge}</span> : null}
            </button>
          ))}
        </nav>
        <div class="tools">
          {picker}
          <input
            ref={search}
            type="search"
            aria-label="Search"
            placeholder="Search functions and files"
            spellcheck={false}
            value={state.search}
            onInput={(event) => update({ search: event.currentTarget.value }, 'replace')}
            onKeyDown={onSearchKeyDown}
          />
          <button type="button" class="icon" title="Light or dark" aria-label="Light or dark" onClick={toggleTheme}>
            <svg viewBox="0 0 16 16" aria-hidden="true">
              <path d="M8 1a7 7 0 100 14A7 7 0 008 1zm0 1.4v11.2A5.6 5.6 0 018 2.4z" fill-rule="evenodd" />
            </svg>
          </button>
          <button type="button" class="icon" title="Keys" aria-label="Keys" onClick={() => help.current?.showModal()}>
            ?
          </button>
        </div>
      </header>
      {children}
      <Help dialog={help} views={tabs.length} />
    </>
  );
}
