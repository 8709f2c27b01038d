// An outline as the cache holds it. As plain JSON, that of a large bundle takes many times as long to read back.
import type { Head, Outline } from './outline.js';

const CELLS_PER_HEAD = 10;
const NO_CALL_LINE = -1;

/** Gives the numbers of all heads, and their names and descriptions as JSON. */
export function packOutline(outline: Outline): Buffer[] {
  const cells = new Int32Array(CELLS_PER_HEAD * outline.length);
  for (const [index, head] of outline.entries()) {
    const places = [head, head.parameters, head.body, head.end].flatMap(({ line, column }) => [line, column]);
    cells.set([...places, head.callLine ?? NO_CALL_LINE, head.collides ? 1 : 0], CELLS_PER_HEAD * index);
  }
  const texts = outline.flatMap(({ name, description = '' }) => [name, description]);
  return [Buffer.from(cells.buffer), Buffer.from(JSON.stringify(texts))];
}

export function unpackOutline([numbers, json]: readonly Buffer[]): Outline {
  // A copy, since a part of a cache entry need not be aligned.
  const cells = new Int32Array(new Uint8Array(numbers).buffer);
  const texts: string[] = JSON.parse(json.toString());
  const outline: Head[] = [];
  for (let at = 0, text = 0; at < cells.length; at += CELLS_PER_HEAD, text += 2) {
    outline.push({
      name: texts[text],
      description: texts[text + 1] || undefined,
      line: cells[at],
      column: cells[at + 1],
      parameters: { line: cells[at + 2], column: cells[at + 3] },
      body: { line: cells[at + 4], column: cells[at + 5] },
      end: { line: cells[at + 6], column: cells[at + 7] },
      callLine: cells[at + 8] === NO_CALL_LINE ? undefined : cells[at + 8],
      collides: cells[at + 9] === 1 || undefined,
    });
  }
  return outline;
}
