import { PairIndex } from '../../../../model/pair-index.js';
import type { Script } from '../heap/scripts.js';
import type { Activity } from '../stack/activity.js';
import { type Frame, isJs } from '../stack/frames.js';
import type { Losses, RawFunction } from './messages.js';

/** The functions and stacks of one slice, which all threads of a process share. */
export class SliceTables {
  readonly functions: RawFunction[] = [];
  readonly stacks = { parent: [] as number[], func: [] as number[] };
  readonly sourceMapUrls: [script: string, map: string][] = [];
  readonly losses: Losses = { samples: 0, unreadable: 0, missedMs: 0 };
  readonly #functionIndexes = new Map<object | string, number>();
  readonly #stackIndexes = new PairIndex();
  readonly #toldScripts: WeakSet<Script>;

  constructor(previous?: SliceTables) {
    this.#toldScripts = previous ? previous.#toldScripts : new WeakSet();
  }

  functionOf(frame: Frame): number {
    const key = isJs(frame) ? frame.func : 'name' in frame ? frame.name : frame;
    let index = this.#functionIndexes.get(key);
    if (index === undefined) {
      index = this.functions.push(isJs(frame) ? frame.func.callFrame : frame) - 1;
      this.#functionIndexes.set(key, index);
      if (isJs(frame)) this.#tellOf(frame.func.script);
    }
    return index;
  }

  stackOf({ frames }: Activity): number {
    const { parent, func } = this.stacks;
    let stack = -1;
    for (let at = frames.length - 1; at >= 0; at--) {
      const [outer, callee] = [stack, this.functionOf(frames[at])];
      stack = this.#stackIndexes.intern(outer, callee);
      if (stack < parent.length) continue;
      parent.push(outer);
      func.push(callee);
    }
    return stack;
  }

  #tellOf(script: Script): void {
    if (script.sourceMapUrl && !this.#toldScripts.has(script))
      this.sourceMapUrls.push([script.url, script.sourceMapUrl]);
    this.#toldScripts.add(script);
  }
}
