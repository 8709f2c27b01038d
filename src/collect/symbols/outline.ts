import { ANONYMOUS } from '../../model/functions.js';
import { compare, countBefore, Lines, type Position } from './positions.js';
import type { Site } from './sites.js';

/** The head of a function: from its first token, or a method's name, up to its body. */
export interface Head extends Position {
  readonly name: string;
  readonly description?: string;
  readonly body: Position;
  /** The function's last character. */
  readonly end: Position;
  /** The line of its calls, if they all stand on one. */
  readonly callLine?: number;
  /** Where V8 says that the function is. */
  readonly parameters: Position;
  /** Another function of this name begins on the same line. */
  readonly collides?: boolean;
}

/** Every function of a text, in order of position. */
export type Outline = readonly Head[];

/** How far back a head can begin that holds other functions, as defaults of its parameters. */
const MAX_NESTED_HEADS = 16;

/** One head for each site, in the same order. */
export function headsOf(code: string, sites: readonly Site[]): Head[] {
  const lines = new Lines(code);
  const firstOfName = new Map<string, { collides?: boolean }>();
  return sites.map(({ name, description, start, nameEnd, body, end, calls = [] }) => {
    const { line, column } = lines.positionOf(start);
    const [firstCall, lastCall] = calls.map((offset) => lines.positionOf(offset).line);
    const head: Head & { collides?: boolean } = {
      name,
      description,
      line,
      column,
      parameters: lines.positionOf(nameEnd === undefined ? start : code.indexOf('(', nameEnd)),
      body: lines.positionOf(body),
      end: lines.positionOf(end),
      callLine: firstCall === lastCall ? firstCall : undefined,
    };
    const key = `${line}:${name}`;
    const first = firstOfName.get(key);
    if (first) for (const twin of [first, head]) twin.collides = true;
    else firstOfName.set(key, head);
    return head;
  });
}

export function uniqueName({ name, column, collides }: Pick<Head, 'name' | 'column' | 'collides'>): string {
  return collides ? `${name}:${column + 1}` : name;
}

/** The innermost function whose head holds `position`. */
export function headAt(outline: Outline, position: Position): Head | undefined {
  const end = countBefore(outline.length, (index) => compare(outline[index], position) <= 0);
  return outline.slice(Math.max(0, end - MAX_NESTED_HEADS), end).findLast(({ body }) => compare(position, body) < 0);
}

/** The innermost function that holds `position`, in its head or its body. */
export function functionAround(outline: Outline, position: Position): Head | undefined {
  let index = countBefore(outline.length, (index) => compare(outline[index], position) <= 0) - 1;
  while (index >= 0 && compare(outline[index].end, position) < 0) index--;
  return outline[index];
}

/** Whether another function begins on the line of `head`. */
export function sharesLine(outline: Outline, { line }: Head): boolean {
  return outline[countBefore(outline.length, (index) => outline[index].line < line) + 1]?.line === line;
}

/** The first function from `position` to the end of its line that goes by `name`. */
export function headAfter(outline: Outline, position: Position, name: string): Head | undefined {
  let index = countBefore(outline.length, (index) => compare(outline[index], position) < 0);
  for (; outline[index]?.line === position.line; index++) {
    if (goesBy(outline[index], name)) return outline[index];
  }
  return undefined;
}

/** The function that goes by `name`, if there is exactly one. */
export function headNamed(outline: Outline, name: string): Head | undefined {
  const heads = name === ANONYMOUS ? [] : outline.filter((head) => goesBy(head, name));
  return heads.length === 1 ? heads[0] : undefined;
}

/** V8 knows a method as `next`, which is `Lexer.next` to us. */
function goesBy(head: Head, name: string): boolean {
  return head.name === name || head.name.endsWith(`.${name}`);
}
