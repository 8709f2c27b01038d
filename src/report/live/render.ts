import { formatCount, formatShare, formatWeight, locationOf, nameOf, plural } from '../../model/display.js';
import { weightPerCall } from '../../model/stats-table.js';
import { fitToWidth } from '../cells.js';
import { KEY_HELP, KEY_HINTS } from './keys.js';
import { DEFAULT_REFRESH_MS, type LiveState, type SortColumn } from './state.js';
import { type Row, type Sums, type Tally, TREND_SECONDS } from './tally.js';

/** One line of the screen, exactly as wide as it. */
export interface Line {
  readonly text: string;
  readonly style?: 'bold' | 'dim' | 'inverse';
}

/** What is shown besides the figures. */
export interface Scene {
  readonly columns: number;
  readonly rows: number;
  readonly target: string;
  readonly elapsedMs: number;
  readonly cwd: string;
  /** The last lines that the program wrote. */
  readonly output: readonly string[];
}

const OUTPUT_ROWS = 3;
const BARS = ' ▁▂▃▄▅▆▇█';

/** The whole screen. */
export function renderScreen(state: LiveState, scene: Scene): Line[] {
  const top = header(state, scene);
  const bottom = [...outputPane(scene), footer(state, scene)];
  const height = Math.max(0, scene.rows - top.length - bottom.length);
  const body = pane(state, scene, height).slice(0, height);
  const gap: Line[] = Array(height - body.length).fill({ text: '' });
  const lines = [...top, ...body, ...gap, ...bottom].slice(0, scene.rows);
  return lines.map(({ text, style }) => ({ text: fitToWidth(text, scene.columns), style }));
}

/** The header and the table as plain text, for a log. */
export function renderLogEntry(state: LiveState, scene: Scene): string {
  const top = header(state, scene);
  const lines = [...top, ...table(state, scene, scene.rows - top.length)];
  return `${lines.map(({ text }) => fitToWidth(text, scene.columns).trimEnd()).join('\n')}\n\n`;
}

/** `1:05`, or `2:01:05`. */
export function formatElapsed(elapsedMs: number): string {
  const seconds = Math.floor(elapsedMs / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const twoDigits = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(seconds % 60)}`;
}

function header(state: LiveState, { target, elapsedMs, columns }: Scene): Line[] {
  const { tally, thread } = state;
  const refresh = state.refreshMs === DEFAULT_REFRESH_MS ? '' : `refresh ${state.refreshMs / 1000} s  `;
  const clock = `  ${state.paused ? 'PAUSED  ' : ''}${refresh}${formatElapsed(elapsedMs)}`;
  const whole = tally.busy + tally.idle;
  const shares = [
    `${formatCount(tally.rateHz)} Hz`,
    `busy ${formatShare(tally.busy, whole)}`,
    `idle ${formatShare(tally.idle, whole)}`,
    `GC ${formatShare(tally.gc, tally.busy)} of busy`,
  ];
  const facts = [
    ...(tally.unit === 'seconds' ? shares : [`${formatWeight(tally.busy, tally.unit)} allocated`]),
    ...(tally.calls > 0 ? [plural(tally.calls, 'call')] : []),
    thread ? `pid ${thread.process.pid} ${thread.name}` : plural(state.threads.size, 'thread'),
  ];
  return [
    { text: fitToWidth(`calltime  ${target}`, columns - clock.length) + clock, style: 'bold' },
    { text: facts.join('  ') },
    { text: '' },
  ];
}

function footer({ pane, filter }: LiveState, { columns }: Scene): Line {
  if (pane === 'filter') return { text: `/${filter}▏` };
  if (pane !== 'table') return { text: 'Esc goes back', style: 'dim' };
  if (filter) return { text: `filter: ${filter}  (Esc clears it)`, style: 'dim' };
  return { text: KEY_HINTS.length > columns ? 'q quit  ? help' : KEY_HINTS, style: 'dim' };
}

function outputPane({ output, columns, rows }: Scene): Line[] {
  if (output.length === 0 || rows < 16) return [];
  const rule = '── program output, shown in full at the end '.padEnd(columns, '─');
  return [{ text: rule, style: 'dim' }, ...output.slice(-OUTPUT_ROWS).map((text) => ({ text }))];
}

function pane(state: LiveState, scene: Scene, height: number): Line[] {
  if (state.pane === 'help') return KEY_HELP.map(([keys, effect]) => ({ text: `  ${keys.padEnd(11)}${effect}` }));
  if (state.pane === 'details' && state.selected) return details(state.selected, state.tally, scene, height);
  return table(state, scene, height);
}

function table(state: LiveState, scene: Scene, height: number): Line[] {
  const rows = state.rows();
  const selected = state.selectedIndex(rows);
  const first = Math.max(0, selected - (height - 2));
  const layout = new Layout(state.tally, scene);
  const lines = rows.slice(first, first + height - 1).map((row, offset): Line => {
    const text = layout.row(row, sparkline(state.tally.trendOf(row)));
    return { text, style: first + offset === selected ? 'inverse' : undefined };
  });
  const nothing = state.filter ? 'No function matches the filter.' : 'No function has run yet.';
  return [layout.heading('function', 'trend', state.sort), ...(rows.length > 0 ? lines : [{ text: nothing }])];
}

function details(row: Row, tally: Tally, scene: Scene, height: number): Line[] {
  const layout = new Layout(tally, scene);
  // Both lists share what is left beside three headings, the function itself and two gaps.
  const room = Math.max(2, height - 6);
  const callerRows = Math.min(row.callers.size, Math.max(room >> 1, room - row.callees.size));
  const list = (title: string, links: Map<string, Sums>, most: number): Line[] => [
    { text: '' },
    layout.heading(`${title} (${links.size}${tally.isBesideSamples ? ' sampled' : ''})`),
    ...[...links.values()]
      .sort((a, b) => b.total - a.total || b.calls - a.calls)
      .slice(0, most)
      .map((link) => ({ text: layout.row(link) })),
  ];
  return [
    layout.heading('function', 'trend'),
    { text: layout.row(row, sparkline(tally.trendOf(row))), style: 'inverse' },
    ...list('callers', row.callers, callerRows),
    ...list('callees', row.callees, room - callerRows),
  ];
}

/** Scaled to the row's own peak: it shows change, while the other columns show size. */
function sparkline(values: readonly number[]): string {
  const peak = Math.max(...values);
  return values.map((value) => BARS[value > 0 ? Math.max(1, Math.round((8 * value) / peak)) : 0]).join('');
}

/** `12,345`, then `123.5k`, `1.2M`: at most six characters. */
function shortCount(count: number): string {
  if (count < 1e5) return formatCount(count);
  const power = Math.min(4, Math.floor(Math.log10(count * 1.0001) / 3));
  return (count / 1000 ** power).toFixed(1) + ' kMGT'[power];
}

class Layout {
  readonly #tally: Tally;
  readonly #scene: Scene;

  constructor(tally: Tally, scene: Scene) {
    this.#tally = tally;
    this.#scene = scene;
  }

  heading(name: string, trend = '', sort?: SortColumn): Line {
    const mark = (title: string): string => (title === sort ? `▾${title}` : title);
    const figures = ['self%', mark('self'), 'total%', mark('total'), mark('calls'), 'percall'];
    return { text: this.#join(figures, trend, mark(name), 'file:line'), style: 'bold' };
  }

  row({ func, self, total, calls }: Sums, trend = ''): string {
    const { busy, unit, isBesideSamples } = this.#tally;
    const each = weightPerCall({ total, primitiveCalls: calls });
    const counts = [isBesideSamples && calls === 0 ? '' : shortCount(calls), each ? formatWeight(each, unit) : ''];
    const weights = [self, total].flatMap((weight) => [formatShare(weight, busy), formatWeight(weight, unit)]);
    return this.#join([...weights, ...counts], trend, nameOf(func), locationOf(func, this.#scene.cwd));
  }

  #join(figures: readonly string[], trend: string, name: string, location: string): string {
    const { calls, isBesideSamples, lacksCounts } = this.#tally;
    const widths = [
      6,
      7,
      6,
      7,
      ...(calls > 0 ? [6] : []),
      ...(calls > 0 && isBesideSamples && !lacksCounts ? [7] : []),
    ];
    const left = `${widths.map((width, i) => figures[i].padStart(width)).join(' ')} ${trend.padEnd(TREND_SECONDS)} `;
    const room = this.#scene.columns - left.length - 1;
    const nameWidth = Math.min(40, Math.ceil(room * 0.55));
    return `${left}${fitToWidth(name, nameWidth)} ${fitToWidth(location, room - nameWidth, 'end')}`;
  }
}
