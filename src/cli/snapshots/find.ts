import { checkJsonSize } from '../../formats/json.js';
import { attempt, CalltimeError, messageOf } from '../../model/errors.js';
import { checkSnapshot, type Snapshot } from '../../sections/snapshot.js';
import { BARE_START, MARK } from './marks.js';

/** A log line's prefix may have braces of its own. */
const MAX_TRIES = 8;

export interface Found {
  readonly snapshots: Snapshot[];
  /** One for each line that should have held a snapshot. */
  readonly faults: string[];
}

/** Reads one JSON document, or a log with JSON in some of its lines. A snapshot may lie at any depth in either. */
export function findSnapshots(text: string): Found {
  const found: Found = { snapshots: [], faults: [] };
  const isBare = BARE_START.test(text);
  function take(json: unknown, where: string): void {
    if (json === undefined) found.faults.push(`${where}its JSON is damaged or cut short`);
    for (const candidate of candidatesIn(json, isBare)) {
      try {
        checkSnapshot(candidate);
        found.snapshots.push(candidate);
      } catch (error) {
        found.faults.push(`${where}${messageOf(error)}`);
      }
    }
  }

  // A log may be too large to be one document, and yet be read line by line.
  const document = attempt(() => parsed(text));
  if (document !== undefined) take(document, '');
  else for (const { piece, line } of piecesOf(text, isBare)) take(jsonIn(piece), `line ${line}: `);
  if (found.snapshots.length === 0) throw new CalltimeError(found.faults[0] ?? 'it holds no snapshot');
  return found;
}

/** The lines that speak of a snapshot. Indented JSON, from a `{` to a `}` in the first column, is one piece. */
function* piecesOf(text: string, isBare: boolean): Generator<{ piece: string; line: number }> {
  const lines = text.split(/\r\n?|\n/);
  for (let index = 0; index < lines.length; index++) {
    const first = index;
    if (lines[first].trimEnd().endsWith('{')) {
      while (/^(\s|$)/.test(lines[index + 1] ?? '.')) index++;
      if (lines[index + 1]?.startsWith('}')) index++;
    }
    const piece = lines.slice(first, index + 1).join('\n');
    if (piece.includes(MARK) || (isBare && BARE_START.test(piece))) yield { piece, line: first + 1 };
  }
}

function jsonIn(piece: string): unknown {
  const end = piece.lastIndexOf('}') + 1;
  const mark = piece.indexOf(MARK);
  let start = piece.indexOf('{');
  for (let tries = 0; start !== -1 && tries < MAX_TRIES; tries++) {
    const json = parsed(piece.slice(start, end));
    if (json !== undefined) return json;
    start = piece.indexOf('{', start + 1);
    if (start > mark) break;
  }
  return undefined;
}

function parsed(text: string): unknown {
  checkJsonSize(text);
  return attempt(() => JSON.parse(text));
}

function* candidatesIn(json: unknown, isBare: boolean): Generator<unknown> {
  const values = [json];
  for (const value of values) {
    // Loggers wrap a message that is JSON already in a string.
    if (typeof value === 'string' && value.includes(MARK)) values.push(jsonIn(value));
    if (typeof value !== 'object' || value === null) continue;
    if (MARK in value || (isBare && 'sections' in value)) yield value;
    else for (const inner of Object.values(value)) values.push(inner);
  }
}
