import type { LiveState } from './state.js';

/** A typed character, or the name of a special key: `up`, `enter`, `escape`, `ctrl-c`... */
export type Key = string;

export const KEY_HINTS = 'q quit  s sort  / filter  p pause  r reset  t thread  Enter callers  ? help';

export const KEY_HELP: readonly (readonly [keys: string, effect: string])[] = [
  ['q, Ctrl-C', 'stop and report; a program that calltime started gets SIGINT'],
  ['s, S', 'sort by the next or the previous column'],
  ['/', 'filter by function or file; Enter keeps it, Esc or c clears it'],
  ['p', 'pause the view; recording goes on'],
  ['r', 'start the figures from zero; the saved profile keeps everything'],
  ['+, -', 'redraw more often or less often'],
  ['t, T', 'show the next or the previous thread alone'],
  ['arrows', 'select a function; also j, k, PgUp, PgDn, Home and End'],
  ['Enter', "the selected function's callers and callees"],
  ['?, h', 'this help'],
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
  ['c', clearFilter],
  ['+', (state) => state.changeRefresh('faster')],
  ['-', (state) => state.changeRefresh('slower')],
]);

/** The live view of Python's `profiling.sampling` takes these keys too. */
const SYNONYMS: ReadonlyMap<Key, Key> = new Map([
  ['=', '+'],
  ['_', '-'],
  ['h', '?'],
  ['j', 'down'],
  ['k', 'up'],
]);

/** Returns whether the user wants to go on watching. */
export function press(state: LiveState, key: Key): boolean {
  if (key === 'ctrl-c' || (key === 'q' && state.pane !== 'filter')) return false;
  if (state.pane === 'filter') typeInFilter(state, key);
  else ACTIONS.get(SYNONYMS.get(key) ?? key)?.(state);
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

function clearFilter(state: LiveState): void {
  state.filter = '';
}

function back(state: LiveState): void {
  if (state.pane === 'table' || state.pane === 'filter') clearFilter(state);
  state.pane = 'table';
}
