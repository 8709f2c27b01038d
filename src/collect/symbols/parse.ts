import type { ESTree } from 'meriyah';
import { dependency } from '../core/dependencies.js';

export type Goal = 'module' | 'commonjs' | 'script';

/** Nodes have `start` and `end`. With no goal, the text is CommonJS unless it parses only as a module, as in Node. */
export function parseProgram(code: string, goal?: Goal, { jsx = false } = {}): ESTree.Program {
  const parse = (sourceType: Goal): ESTree.Program =>
    dependency('meriyah').parse(code, {
      sourceType,
      jsx,
      next: true,
      webcompat: true,
      validateRegex: false,
      ranges: { start: true, end: true },
    });
  if (goal) return parse(goal);
  try {
    return parse('commonjs');
  } catch {
    return parse('module');
  }
}
