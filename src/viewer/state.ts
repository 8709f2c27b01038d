import { useLayoutEffect, useMemo, useState } from 'preact/hooks';

const KEYS = [
  'view',
  'fn',
  'search',
  'scope',
  'label',
  'range',
  'zoom',
  'order',
  'waits',
  'widths',
  'sort',
  'by',
  'modules',
  'focus',
  'threshold',
  'file',
  'theme',
] as const;

/** All that the URL's fragment keeps. An empty string is the default, and so is any value that makes no sense. */
export type State = Readonly<Record<(typeof KEYS)[number], string>>;

/** `push` is a step for the back button. `replace` is for typing and for arrow keys. */
export type Update = (changes: Partial<State>, history?: 'push' | 'replace') => void;

/** Browsers refuse more than a few changes of the URL a second, and a held key makes dozens. */
const REPLACE_DELAY_MS = 150;

export function useUrlState(): [State, Update] {
  const [state, setState] = useState(readFragment);
  const store = useMemo(() => new UrlStore(setState), []);
  useLayoutEffect(() => store.followHistory(), []);
  return [state, store.update];
}

class UrlStore {
  #state = readFragment();
  #timer: number | undefined;
  readonly #onChange: (state: State) => void;

  constructor(onChange: (state: State) => void) {
    this.#onChange = onChange;
  }

  readonly update: Update = (changes, history = 'push') => {
    const state = { ...this.#state, ...changes };
    if (KEYS.every((key) => state[key] === this.#state[key])) return;
    if (history === 'push' && this.#timer !== undefined) writeFragment('replaceState', this.#state);
    this.#set(state);
    if (history === 'push') writeFragment('pushState', state);
    else this.#timer = setTimeout(() => writeFragment('replaceState', state), REPLACE_DELAY_MS);
  };

  followHistory(): void {
    addEventListener('popstate', () => this.#set(readFragment()));
  }

  #set(state: State): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#state = state;
    this.#onChange(state);
  }
}

function readFragment(): State {
  const parameters = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.map((key) => [key, parameters.get(key) ?? ''])) as State;
}

function writeFragment(method: 'pushState' | 'replaceState', state: State): void {
  const parameters = new URLSearchParams(Object.entries(state).filter(([, value]) => value !== ''));
  try {
    history[method](null, '', `#${parameters}`);
  } catch {
    // A sandboxed frame has no URL of its own to change. The page works without.
  }
}
