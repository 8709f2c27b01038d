import { createContext } from 'preact';
import { useContext, useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { FunctionIndex, Unit } from '../model/recording.js';
import type { Catalog } from './catalog.js';
import { type State, type Update, useUrlState } from './state.js';

/** What all views share. */
export interface Page {
  readonly catalog: Catalog;
  readonly unit: Unit;
  readonly state: State;
  readonly update: Update;
  readonly selected: FunctionIndex | undefined;
  /** By function, or `undefined` while nothing is searched for. */
  readonly matches: readonly boolean[] | undefined;
  readonly dark: boolean;
}

export const PageContext = createContext<Page>(undefined as never);

export function usePage(): Page {
  return useContext(PageContext);
}

export function useNewPage(catalog: Catalog, unit: Unit): Page {
  const [state, update] = useUrlState();
  const matches = useMemo(() => catalog.search(state.search), [state.search]);
  return { catalog, unit, state, update, matches, selected: catalog.parse(state.fn), dark: useDarkness(state.theme) };
}

/** The change that selects a function. The heatmap then follows it to its file. */
export function selecting(func: FunctionIndex | undefined): Partial<State> {
  return { fn: String(func ?? ''), file: '' };
}

const PREFERS_DARK = matchMedia('(prefers-color-scheme: dark)');

function useDarkness(theme: string): boolean {
  const [preferred, setPreferred] = useState(PREFERS_DARK.matches);
  useLayoutEffect(() => PREFERS_DARK.addEventListener('change', (event) => setPreferred(event.matches)), []);
  const dark = theme === 'dark' || (theme !== 'light' && preferred);
  useLayoutEffect(() => void document.documentElement.classList.toggle('dark', dark), [dark]);
  return dark;
}
