import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatShare, formatWeight } from '../../model/display.js';
import { sourceLines } from '../../model/page-data.js';
import type { FunctionStats } from '../../model/stats-table.js';
import { heatColor } from '../colors.js';
import type { Excerpt } from '../excerpt.js';
import { functionFacts } from '../figures.js';
import { selecting, usePage } from '../page.js';
import { percent } from '../ui/axis.js';
import { useLateFocus } from '../ui/focus.js';
import { handleKeys } from '../ui/input.js';
import { List } from '../ui/list.js';
import { Facts } from '../ui/parts.js';
import { type FileHeat, type LineWeights, listingRows } from './heat.js';
import { highlight } from './highlight.js';

const LINE_PX = 20;
const MOST_MARKS = 150;

interface Props {
  readonly excerpt: Excerpt;
  readonly heat: FileHeat;
  readonly weights: LineWeights;
  readonly text: string | undefined;
}

/** One file: its lines with their self weights, and a heading on each function that ran. */
export function Listing({ excerpt, heat, weights, text }: Props): JSX.Element {
  const { catalog, unit, update, selected, matches, dark } = usePage();
  const lines = useMemo(() => (text === undefined ? [] : sourceLines(text)), [text]);
  const rows = useMemo(() => listingRows(heat, weights, lines.length), [heat, weights, lines]);
  const hottest = useMemo(
    () => [...rows.keys()].filter((at) => rows[at].heat > 0).sort((a, b) => rows[b].heat - rows[a].heat),
    [rows],
  );
  const heatOf = (at: number): number => Math.sqrt(rows[at].heat / rows[hottest[0]].heat);

  const selectedRow = excerpt.rowOf(selected);
  const selectedAt = useMemo(
    () => (selectedRow ? rows.findIndex((row) => row.heading === selectedRow) : -1),
    [rows, selectedRow],
  );
  // The cursor holds until something else selects a function of this file.
  const [cursor, setCursor] = useState<{ rows: unknown; selectedAt: number; at: number }>();
  const holds = cursor?.rows === rows && (selectedAt === cursor.selectedAt || selectedAt === -1);
  const current = holds ? cursor.at : selectedAt >= 0 ? selectedAt : (hottest[0] ?? 0);
  useLateFocus();

  function pick(at: number, history: 'push' | 'replace'): void {
    const { heading } = rows[at];
    setCursor({ rows, selectedAt: heading ? at : selectedAt, at });
    if (heading) update(selecting(catalog.indexOf(heading.func)), history);
  }

  function goToRank(step: 1 | -1): void {
    const at = hottest[Math.max(0, hottest.indexOf(current) + step)];
    if (at !== undefined) pick(at, 'replace');
  }

  function headingOf(row: FunctionStats): JSX.Element {
    const func = catalog.indexOf(row.func);
    return (
      <div role="gridcell" class="lens">
        <b class={matches?.[func] ? 'match' : ''}>{catalog.names[func]}</b>{' '}
        <Facts facts={functionFacts(row, excerpt)} />
      </div>
    );
  }

  function cells(at: number): JSX.Element {
    const { line, heading, heat } = rows[at];
    const wait = weights.wait.get(line);
    const color = heat > 0 ? heatColor(heatOf(at), dark) : 'transparent';
    return (
      <>
        <div role="gridcell" class="heat" style={{ background: color }}>
          {heat > 0 && (
            <>
              {formatWeight(heat, unit)} <small>{formatShare(heat, excerpt.table.total)}</small>
            </>
          )}
        </div>
        <div role="gridcell" class="number">
          {line > 0 && (!heading || text === undefined) && line}
        </div>
        {heading ? (
          headingOf(heading)
        ) : (
          <div role="gridcell" class="code" style={{ '--heat': heat > 0 ? color : '' }}>
            {highlight(lines[line - 1] ?? '')}
            {wait !== undefined && <span class="wait"> waited {formatWeight(wait, unit)} </span>}
          </div>
        )}
      </>
    );
  }

  return (
    <div class="listing" onKeyDown={(event) => handleKeys(event, { '[': () => goToRank(-1), ']': () => goToRank(1) })}>
      <List
        main
        label="Source"
        class="source"
        count={rows.length}
        rowPx={LINE_PX}
        current={current}
        row={cells}
        onPick={pick}
      />
      <div class="marks" aria-hidden="true" style={{ maxHeight: `${rows.length * LINE_PX}px` }}>
        {hottest
          .slice(0, MOST_MARKS)
          .reverse()
          .map((at) => (
            <i
              key={at}
              title={`Line ${rows[at].line}: ${formatWeight(rows[at].heat, unit)}`}
              style={{ top: percent(at + 0.5, rows.length), opacity: 0.15 + 0.85 * heatOf(at) }}
              onClick={() => pick(at, 'push')}
            />
          ))}
      </div>
    </div>
  );
}
