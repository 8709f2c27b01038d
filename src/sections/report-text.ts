import { type Rates, type SectionSnapshot, type Snapshot, secondsSoFar } from './snapshot.js';

const UNKNOWN = '-';

/** A heading, one line for each section, and one for the part of the enclosing section that no other covers. */
export function reportText({ sections, enclosingSection, uncoveredSeconds }: Snapshot): string {
  if (sections.length === 0) return 'no section has run yet';
  const enclosing = sections.find(({ name }) => name === enclosingSection);
  const wholeSeconds = enclosing ? secondsSoFar(enclosing) : 0;
  const isEstimated = sections.some(({ estimated }) => estimated);
  const recent = sections.some((section) => section.recent) ? ' (recent)' : '';

  function timeCells(seconds: number, estimated: boolean): string[] {
    const share = wholeSeconds > 0 ? `${((100 * seconds) / wholeSeconds).toFixed(1)}%` : UNKNOWN;
    return [marked(seconds.toFixed(3), estimated), marked(share, estimated || enclosing?.estimated === true)];
  }

  const title = isEstimated ? 'section (~ estimated)' : 'section';
  const rows = [[title, 'seconds', 'share', 'count', `ms/1000 runs${recent}`, `runs/s${recent}`, 'p50', 'p99']];
  for (const [section, depth] of inTreeOrder(sections)) {
    rows.push([
      '  '.repeat(depth) + printable(section.name),
      ...timeCells(secondsSoFar(section), section.estimated),
      grouped(section.count),
      ...runCells(section).map((cell) => marked(cell, section.estimated)),
      section.openCount > 0 ? `${grouped(section.openCount)} open` : '',
    ]);
  }
  if (uncoveredSeconds !== undefined && wholeSeconds > 0 && sections.length > 1) {
    rows.push(['(not covered)', ...timeCells(uncoveredSeconds, isEstimated)]);
  }
  return aligned(rows);
}

function runCells(section: SectionSnapshot): string[] {
  if (section.timedCount === 0) return [UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN];
  const withRecent = (cell: (rates: Rates) => string): string =>
    section.recent ? `${cell(section)} (${cell(section.recent)})` : cell(section);
  const percentile = (ms: number): string => (section.histogram.buckets.length > 0 ? duration(ms) : UNKNOWN);
  return [
    withRecent(({ msPer1000Runs }) => figure(msPer1000Runs)),
    withRecent(({ runsPerSecond }) => (runsPerSecond > 0 ? figure(runsPerSecond) : UNKNOWN)),
    percentile(section.p50Ms),
    percentile(section.p99Ms),
  ];
}

/** Each section with its depth, after its parent. Siblings keep their order. */
function inTreeOrder(sections: readonly SectionSnapshot[]): [SectionSnapshot, number][] {
  const byName = new Map(sections.map((section) => [section.name, section]));
  // A parent is nested in fewer sections than its child, which keeps merged snapshots from forming a cycle.
  const parents = sections.map(({ within }) =>
    within.map((name) => byName.get(name)).findLast((outer) => outer && outer.within.length < within.length),
  );
  const under = (parent: SectionSnapshot | undefined, depth: number): [SectionSnapshot, number][] =>
    sections
      .filter((_, index) => parents[index] === parent)
      .flatMap((section) => [[section, depth], ...under(section, depth + 1)]);
  return under(undefined, 0);
}

function marked(cell: string, estimated: boolean): string {
  return estimated && cell !== UNKNOWN ? `~${cell}` : cell;
}

function grouped(value: number): string {
  return value.toFixed(0).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** At least three significant digits. */
function figure(value: number): string {
  return value >= 99.95 || value === 0 ? grouped(value) : value.toPrecision(3);
}

function duration(ms: number): string {
  if (ms >= 999.5) return `${figure(ms / 1000)} s`;
  if (ms >= 0.9995 || ms === 0) return `${figure(ms)} ms`;
  return ms >= 0.9995e-3 ? `${figure(ms * 1e3)} µs` : `${figure(ms * 1e6)} ns`;
}

/** A name cannot break a line of the log or steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (control) => `\\u{${control.charCodeAt(0).toString(16)}}`,
  );
}

/** Terminal columns: two for East Asian letters and emoji, none for combining marks. */
function widthOf(text: string): number {
  const wide = /[\u3000-\u9fff\uac00-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/gu;
  return [...text.replace(/\p{Mn}/gu, '').replace(wide, '..')].length;
}

/** The first column to the left, and the others to the right. */
function aligned(rows: readonly string[][]): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const padded = (cell: string, column: number): string => {
    const padding = ' '.repeat(widths[column] - widthOf(cell));
    return column === 0 ? cell + padding : padding + cell;
  };
  return rows.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}
