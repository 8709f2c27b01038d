// For values that pass between the program's realm and the private one.
import { programGlobal } from './realm.js';

const { Function: ProgramFunction, Object: ProgramObject } = programGlobal;

/** An array of this realm. One that comes from Node or V8 has the program's methods, which it may have replaced. */
export function copyOf<Item>(items: ArrayLike<Item>): Item[] {
  const copy: Item[] = [];
  for (let index = 0; index < items.length; index++) copy.push(items[index]);
  return copy;
}

/** Gives a function of ours the prototypes of the program's realm, before the program can get hold of it. */
export function asProgramFunction<Fn extends (...args: never[]) => unknown>(fn: Fn): Fn {
  if (fn.prototype) Object.setPrototypeOf(fn.prototype, ProgramObject.prototype);
  return Object.setPrototypeOf(fn, ProgramFunction.prototype);
}
