import type { LiveState } from './state.js';

/** A typed character, or the name of a special key: `up`, `enter`, `escape`, `ctrl-c`... */
export type Key = string;

export const KEY_HINTS = 'q quit  s sort  / filter  p pause  r reset  t thread  Enter callers  ? help';

export const KEY_HELP: readonly (readonly [keys: string, effect: string])[] = [
  ['q, Ctrl-C', 'stop and report; a program that calltime started gets SIGINT'],
  ['s, S', 'sort by the next or the previous column'],
  ['/', 'filter by function or file; Enter keeps it, Esc clears it'],
  ['p', 'pause the view; recording goes on'],
  ['r', 'start the figures from zero; the saved profile keeps everything'],
  ['t, T', 'show the next or the previous thread alone'],
  ['arrows', 'select a function; also PgUp, PgDn, Home and End'],
  ['Enter', "the selected function's callers and callees"],
  ['?', 'this help'],
];

const PAGE_ROWS = 10;

const ACTIONS = new Map<Key, (state: LiveState) => void>([
  ['s', (state) => state.cycleSort(1)],
  ['S', (state) => state.cycleSort(-1)],
  ['right', (state) => state.cycleSort(1)],
  ['left', (state) => state.cycleSort(-1)],
  ['t', (state) => state.cycleThread(1)],
  ['T', (state) => state.cycleThread(-1)],
  ['p', (state) => state.togglePause()],
  ['r', (state) => state.reset()],
  ['up', (state) => state.moveSelection(-1)],
  ['down', (state) => state.moveSelection(1)],
  ['pageup', (state) => state.moveSelection(-PAGE_ROWS)],
  ['pagedown', (state) => state.moveSelection(PAGE_ROWS)],
  ['home', (state) => state.moveSelection(-Infinity)],
  ['end', (state) => state.moveSelection(Infinity)],
  ['/', (state) => togglePane(state, 'filter')],
  ['?', (state) => togglePane(state, 'help')],
  ['enter', openOrCloseDetails],
  ['escape', back],
]);

/** Returns whether the user wants to go on watching. */
export function press(state: LiveState, key: Key): boolean {
  if (key === 'ctrl-c' || (key === 'q' && state.pane !== 'filter')) return false;
  if (state.pane === 'filter') typeInFilter(state, key);
  else ACTIONS.get(key)?.(state);
  return true;
}

function typeInFilter(state: LiveState, key: Key): void {
  if (key === 'enter') state.pane = 'table';
  else if (key === 'escape') back(state);
  else if (key === 'backspace') state.filter = state.filter.replace(/.$/u, '');
  else if ([...key].length === 1) state.filter += key;
}

function togglePane(state: LiveState, pane: LiveState['pane']): void {
  state.pane = state.pane === pane ? 'table' : pane;
}

function openOrCloseDetails(state: LiveState): void {
  state.moveSelection(0);
  togglePane(state, 'details');
}

function back(state: LiveState): void {
  if (state.pane === 'table' || state.pane === 'filter') state.filter = '';
  state.pane = 'table';
}
