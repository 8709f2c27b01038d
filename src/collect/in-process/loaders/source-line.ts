// Above an uncaught error, Node prints the line that threw. These let us print another in its place.
import { runInNewContext } from 'node:vm';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import type { Position } from '../../symbols/positions.js';

export interface Place extends Position {
  readonly name: string;
  /** Of the whole line. */
  readonly text: string;
}

/** An error that leaves `vm` gets the line put into its stack, and a mark that keeps Node from printing another. */
export function markAsDecorated(error: Error): boolean {
  const { stack } = error;
  try {
    runInNewContext('throw error', { error }, `${OWN_SCRIPT_PREFIX}throw`);
  } catch {
    // That was the point.
  }
  if (error.stack === stack) return false;
  error.stack = stack;
  return true;
}

/** The three lines, as Node writes them. */
export function pointAt({ name, line, column, text }: Place): string {
  return `${name}:${line + 1}\n${text}\n${text.slice(0, column).replace(/[^\t]/g, ' ')}^\n`;
}

export function lineIn(source: string, line: number): string {
  return source.split(/\r?\n/)[line] ?? '';
}
