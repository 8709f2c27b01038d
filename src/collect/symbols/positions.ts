/** A place in a text, as V8's profiler and source maps count: both numbers start at 0. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export function compare(a: Position, b: Position): number {
  return a.line - b.line || a.column - b.column;
}

/** How many of `length` sorted items come before the first one for which `isBefore` is false. */
export function countBefore(length: number, isBefore: (index: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

const hasOnlyNewlines = (text: string): boolean =>
  !text.includes('\r') && !text.includes('\u2028') && !text.includes('\u2029');

/** The number of a text's last line, without the memory that its `Lines` would take. */
export function lastLineOf(text: string): number {
  if (!hasOnlyNewlines(text)) return new Lines(text).positionOf(text.length).line;
  let line = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** The offsets at which the lines of a text begin, with JavaScript's line breaks. */
export class Lines {
  /** Of the text so far. */
  length = 0;
  readonly #starts = [0];
  #endsWithReturn = false;

  constructor(text = '') {
    this.append(text);
  }

  /** For a text that comes in parts, which may be cut anywhere. */
  append(part: string): void {
    if (part === '') return;
    const starts = this.#starts;
    // The two halves of a CRLF are one line break.
    if (this.#endsWithReturn && part[0] === '\n') starts.pop();
    if (hasOnlyNewlines(part)) {
      // Searching for one character is several times as fast as a regular expression.
      for (let at = part.indexOf('\n'); at !== -1; at = part.indexOf('\n', at + 1)) starts.push(this.length + at + 1);
    } else {
      const lineBreak = /\r\n|[\n\r\u2028\u2029]/g;
      while (lineBreak.test(part)) starts.push(this.length + lineBreak.lastIndex);
    }
    this.length += part.length;
    this.#endsWithReturn = part.endsWith('\r');
  }

  positionOf(offset: number): Position {
    const starts = this.#starts;
    const line = countBefore(starts.length, (index) => starts[index] <= offset) - 1;
    return { line, column: offset - starts[line] };
  }

  /** `undefined` past the last line. */
  startOf(line: number): number | undefined {
    return this.#starts[line];
  }
}
