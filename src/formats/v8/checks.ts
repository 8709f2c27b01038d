import { DamagedError } from '../format.js';
import { lineNumber } from '../imported.js';
import type { CallFrame } from './profile.js';

// A file may hold anything, so each field is checked on its way to the types that the inspector guarantees.

export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value !== null ? (value as Fields) : {};
}

/** A list that is missing is empty. */
export function listAt(value: unknown, what: string): readonly unknown[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) return value;
  throw new DamagedError(`${what} is not a list`);
}

export function numberAt(value: unknown, what: string): number {
  if (typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new DamagedError(`${what} is not a number in range`);
}

export function numbersAt(value: unknown, what: string): readonly number[] {
  const list = listAt(value, what);
  for (const item of list) numberAt(item, `an entry of ${what}`);
  return list as number[];
}

/** Old files have the frame's fields in the node itself. */
export function callFrameAt(node: Fields): CallFrame {
  const { functionName, url, lineNumber: line, columnNumber: column } = fieldsOf(node.callFrame ?? node);
  if (typeof functionName !== 'string') throw new DamagedError('a node has no function name');
  const position = (value: unknown): number => (value === 0 ? 0 : lineNumber(value) || -1);
  return {
    functionName,
    url: typeof url === 'string' ? url : '',
    lineNumber: position(line),
    columnNumber: position(column),
  };
}
