import { ANONYMOUS } from '../../../../model/functions.js';
import { PairIndex } from '../../../../model/pair-index.js';
import { callFrameOf, type JsFunction } from '../heap/functions.js';
import type { Script } from '../heap/scripts.js';
import { type Frame, isJs, type NamedFrame, type NativeFrame } from '../stack/frames.js';
import type { Losses, RawFunction } from './messages.js';

/** A stack's frames, innermost first, and the index of the stack at each depth, outermost first. */
export interface Path {
  frames: readonly Frame[];
  readonly stacks: number[];
}

/** The functions and stacks of one slice, which all threads of a process share. */
export class SliceTables {
  readonly stacks = { parent: [] as number[], func: [] as number[] };
  readonly sourceMapUrls: [script: string, map: string][] = [];
  readonly losses: Losses = { samples: 0, unreadable: 0, missedMs: 0 };
  readonly #functions: (JsFunction | NativeFrame | NamedFrame)[] = [];
  readonly #functionIndexes = new Map<object | string, number>();
  readonly #stackIndexes = new PairIndex();
  readonly #toldScripts: WeakSet<Script>;

  constructor(previous?: SliceTables) {
    this.#toldScripts = previous ? previous.#toldScripts : new WeakSet();
  }

  /** This reads what is left of their scripts. A function whose place cannot be found any more keeps only its name. */
  rawFunctions(): RawFunction[] {
    return this.#functions.map((func) =>
      'script' in func ? (callFrameOf(func) ?? { name: func.name || ANONYMOUS }) : func,
    );
  }

  functionOf(frame: Frame): number {
    const key = isJs(frame) ? frame.func : 'name' in frame ? frame.name : frame;
    let index = this.#functionIndexes.get(key);
    if (index === undefined) {
      index = this.#functions.push(isJs(frame) ? frame.func : frame) - 1;
      this.#functionIndexes.set(key, index);
      if (isJs(frame)) this.#tellOf(frame.func.script);
    }
    return index;
  }

  /** `path` holds the stacks of an earlier call's frames, and is changed to hold these. The outer ones are mostly the same. */
  stackOf(frames: readonly Frame[], path: Path): number {
    const { parent, func } = this.stacks;
    const { frames: before, stacks } = path;
    const most = Math.min(frames.length, before.length);
    let depth = 0;
    while (depth < most && frames[frames.length - 1 - depth] === before[before.length - 1 - depth]) depth++;
    for (; depth < frames.length; depth++) {
      const outer = depth === 0 ? -1 : stacks[depth - 1];
      const callee = this.functionOf(frames[frames.length - 1 - depth]);
      stacks[depth] = this.#stackIndexes.intern(outer, callee);
      if (stacks[depth] < parent.length) continue;
      parent.push(outer);
      func.push(callee);
    }
    path.frames = frames;
    return stacks[depth - 1];
  }

  #tellOf(script: Script): void {
    if (script.sourceMapUrl && !this.#toldScripts.has(script))
      this.sourceMapUrls.push([script.url, script.sourceMapUrl]);
    this.#toldScripts.add(script);
  }
}
