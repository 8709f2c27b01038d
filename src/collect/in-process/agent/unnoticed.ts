// An interrupt runs our code between any two steps of the program. These keep the program from noticing.
import { Script } from 'node:vm';
import { intercept } from '../patches/intercept.js';

const STACK_ROOM_FRAMES = 400;
const GROUPS = ['$1', '$2', '$3', '$4', '$5', '$6', '$7', '$8', '$9'] as const;

/** Whether the stack has room for a flush. One that overflowed it halfway would lose what it had taken. */
export function hasStackRoom(): boolean {
  const descend = (frames: number): boolean => frames === 0 || descend(frames - 1);
  try {
    return descend(STACK_ROOM_FRAMES);
  } catch {
    return false;
  }
}

/** Every match replaces `RegExp.$1` and its kin, which the program may be about to read. */
export function keepingLastMatch(work: () => void): void {
  const { input, leftContext, lastMatch } = RegExp;
  const groups = GROUPS.map((name) => RegExp[name]);
  try {
    work();
  } finally {
    if (RegExp.input !== input || RegExp.lastMatch !== lastMatch) {
      const start = leftContext.length;
      const captures = groups.map(
        (text) => `(?=[^]{${Math.max(0, input.indexOf(text, start) - start)}}([^]{${text.length}}))`,
      );
      Object.assign(new RegExp(`${captures.join('')}[^]{${lastMatch.length}}`, 'y'), { lastIndex: start }).exec(input);
    }
  }
}

interface Holdable {
  hold(): void;
  release(): void;
}

let holdables: Set<Holdable> | undefined;

/**
 * Holds a recorder while a `vm` script with a `timeout` or `breakOnSigint` runs, until the returned function is called.
 * V8 loses a request to terminate that arrives during an interrupt, and such a script could then run for ever.
 */
export function holdForStoppableScripts(holdable: Holdable): () => void {
  const all = holdables ?? new Set();
  if (!holdables) {
    intercept(Object.getPrototypeOf(Script.prototype), 'runInContext', ([, timeoutMs, , breaksOnSigint]) => {
      if (timeoutMs === -1 && !breaksOnSigint) return undefined;
      const held = [...all];
      for (const each of held) each.hold();
      return () => {
        for (const each of held) each.release();
      };
    });
  }
  holdables = all.add(holdable);
  return () => all.delete(holdable);
}
