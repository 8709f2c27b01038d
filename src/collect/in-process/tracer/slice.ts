import { RecordingBuilder } from '../../../model/builder.js';
import type { FunctionIndex, Thread, ThreadIndex } from '../../../model/recording.js';
import { functionOf } from './function-table.js';

/** The recording that one drain builds. */
export class Slice {
  readonly builder = new RecordingBuilder('seconds');
  readonly thread: ThreadIndex;
  readonly startMs: number;
  readonly #functions = new Map<number, FunctionIndex>();

  constructor(thread: Thread, startMs: number) {
    this.thread = this.builder.thread(thread);
    this.startMs = startMs;
  }

  func(id: number): FunctionIndex {
    let index = this.#functions.get(id);
    if (index === undefined) {
      index = this.builder.func(functionOf(id));
      this.#functions.set(id, index);
    }
    return index;
  }
}
