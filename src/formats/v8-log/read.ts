import { win32 } from 'node:path';
import { type FunctionId, GC, IDLE, NATIVE } from '../../model/functions.js';
import { type FrameIndex, NO_STACK, type Recording, type StackIndex, type ThreadIndex } from '../../model/recording.js';
import { CodeNames, nativeFunction, regExpFunction } from '../code-names.js';
import { DamagedError, type Input } from '../format.js';
import { importedThread, type ThreadFacts } from '../imported.js';
import { BoundedBuilder, BYTES_PER } from '../limits.js';
import { LineNotes, linesIn } from '../text.js';
import { AddressMap } from './address-map.js';

/** Two values of V8's `StateTag`. */
const STATE = { gc: '1', idle: '8' } as const;
/** Far more than V8 logs, which is 255 frames and six other fields. */
const MAX_FIELDS = 100_000;
/** Node takes no ticks while it is idle, and since version 25 leaves no other sign of that. */
const IDLE_AFTER_INTERVALS = 10;
const ADDRESS = /^0x[\da-f]+$/i;
const RECORDS_READ = /^(tick|code-creation|code-move|shared-library|profiler),/;

interface Code {
  /** Such as `JS`, `RegExp` or `Builtin`. */
  readonly type: string;
  readonly name: string;
  readonly isJavaScript: boolean;
  /** Most code is never sampled, so this waits until it is. */
  frame?: FrameIndex;
}

export function readV8Log(input: Input): Recording {
  const log = new Log(input.name);
  const notes = new LineNotes(input.name, 'a damaged record');
  for (const line of linesIn(input.bytes)) {
    if (RECORDS_READ.test(line.text) && !log.take(line.text.split(',', MAX_FIELDS))) notes.leaveOut(line);
  }
  return notes.addTo(log.build());
}

/** Follows where V8 puts its code, in order to name the addresses of each tick. */
class Log {
  readonly #builder = new BoundedBuilder('seconds');
  readonly #names = new CodeNames();
  readonly #code = new AddressMap<Code>(2 ** 12, this.#builder.budget);
  readonly #libraries = new AddressMap<Code>(2 ** 20, this.#builder.budget);
  readonly #file: string;
  #thread: ThreadIndex | undefined;
  #intervalUs = 1000;
  #lastTickUs = 0;
  #lastRunning = NO_STACK;

  constructor(file: string) {
    this.#file = file;
  }

  /** Says whether the record was sound. */
  take([record, ...fields]: readonly string[]): boolean {
    if (record === 'tick') return this.#tick(fields);
    if (record === 'code-creation') return this.#addCode(fields);
    if (record === 'shared-library') return this.#addLibrary(fields);
    if (record === 'code-move') {
      const [from, to] = [numberOf(fields[0]), numberOf(fields[1])];
      if (Number.isNaN(from + to)) return false;
      this.#code.move(from, to);
    } else if (fields[0] === 'begin') {
      this.#intervalUs = numberOf(fields[1]) || this.#intervalUs;
    }
    return true;
  }

  build(): Recording {
    if (this.#thread === undefined)
      throw new DamagedError('it is a log of V8 with no ticks; record it with node --prof');
    this.#describeThread({ startMs: this.#lastTickUs / 1e3 });
    return this.#names.withFinalNames(this.#builder.build());
  }

  #describeThread(span: Pick<ThreadFacts, 'startMs'>): ThreadIndex {
    const measurement = { method: 'sample', clock: 'wall', intervalMs: this.#intervalUs / 1e3 } as const;
    return this.#builder.thread(importedThread({ format: 'v8-log', file: this.#file, measurement, ...span }));
  }

  #addCode([type, _kind, _time, address, length, name, sharedInfo]: readonly string[]): boolean {
    const [start, size] = [numberOf(address), numberOf(length)];
    if (name === undefined || Number.isNaN(start + size)) return false;
    const { budget } = this.#builder;
    const isJavaScript = sharedInfo !== undefined && type !== 'RegExp';
    return this.#code.add(start, size, { type: budget.keep(type), name: budget.keep(name), isJavaScript });
  }

  #addLibrary([path, from, to]: readonly string[]): boolean {
    const [start, end] = [numberOf(from), numberOf(to)];
    // Linux lists a page of the kernel, whose address is too large to be exact here.
    if (Number.isNaN(start + end)) return ADDRESS.test(from) && ADDRESS.test(to);
    // The rules of Windows take either slash.
    const name = this.#builder.budget.keep(win32.basename(unescaped(path)));
    return this.#libraries.add(start, end - start, { type: 'Library', name, isJavaScript: false });
  }

  /** A tick stands for the time since the one before. */
  #tick([pc, time, isCallback, top, state, ...callers]: readonly string[]): boolean {
    const timeUs = numberOf(time);
    if (!state || Number.isNaN(timeUs) || !ADDRESS.test(pc)) return false;
    const builder = this.#builder;
    if (this.#thread === undefined) {
      this.#lastTickUs = timeUs - this.#intervalUs;
      this.#thread = this.#describeThread({ startMs: this.#lastTickUs / 1e3 });
    }

    if (timeUs - this.#lastTickUs > IDLE_AFTER_INTERVALS * this.#intervalUs) {
      this.#addSample(this.#thread, this.#idle(), timeUs - this.#intervalUs, 0);
    }

    let stack: StackIndex;
    if (state === STATE.gc) {
      // V8 takes no stack during a collection. The code that was sampled just before it is what allocated.
      stack = builder.stack(this.#lastRunning, this.#frameOfFunction(GC));
    } else if (state === STATE.idle && callers.length === 0) {
      stack = this.#idle();
    } else {
      stack = isCallback === '1' ? this.#stackOf(top, callers) : this.#stackOf(pc, callers, top);
      this.#lastRunning = callers.length > 0 ? stack : NO_STACK;
    }
    this.#addSample(this.#thread, stack, timeUs, 1);
    return true;
  }

  #addSample(thread: ThreadIndex, stack: StackIndex, untilUs: number, ticks: number): void {
    const lengthUs = Math.max(untilUs - this.#lastTickUs, 0);
    this.#builder.budget.spend(BYTES_PER.row);
    this.#builder.addSample(thread, this.#lastTickUs / 1e3, stack, lengthUs / 1e6, ticks);
    this.#lastTickUs += lengthUs;
  }

  #idle(): StackIndex {
    this.#lastRunning = NO_STACK;
    return this.#builder.stackOf([IDLE]);
  }

  /** `topWord` is the caller of code that has built no frame yet, if it points into JavaScript. */
  #stackOf(pc: string, callers: readonly string[], topWord?: string): StackIndex {
    const builder = this.#builder;
    const push = (parent: StackIndex, code: Code | undefined): StackIndex =>
      code ? builder.stack(parent, this.#frameOf(code)) : parent;
    let stack = callers.reduceRight((parent, address) => push(parent, this.#code.at(numberOf(address))), NO_STACK);
    const frameless = this.#code.at(numberOf(topWord));
    if (frameless?.isJavaScript) stack = push(stack, frameless);
    const running = this.#code.at(numberOf(pc)) ?? this.#libraries.at(numberOf(pc));
    return builder.stack(stack, running ? this.#frameOf(running) : this.#frameOfFunction(NATIVE));
  }

  #frameOf(code: Code): FrameIndex {
    if (code.frame === undefined) {
      const name = code.type === 'Library' ? code.name : unescaped(code.name);
      if (code.isJavaScript) code.frame = this.#frameOfFunction(this.#names.functionOf(name));
      else code.frame = this.#frameOfFunction(code.type === 'RegExp' ? regExpFunction(name) : nativeFunction(name));
    }
    return code.frame;
  }

  #frameOfFunction(id: FunctionId): FrameIndex {
    return this.#builder.frame(this.#builder.func(id));
  }
}

/** Decimal or hexadecimal. NaN for anything that is no exact whole number. */
function numberOf(field: string | undefined): number {
  const number = field ? Number(field) : Number.NaN;
  return Number.isInteger(number) && number >= 0 && number < 2 ** 52 ? number : Number.NaN;
}

function unescaped(field: string): string {
  return field.replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|([n\\]))/gi, (_, byte, unit, letter) => {
    if (letter) return letter === 'n' ? '\n' : letter;
    return String.fromCharCode(Number.parseInt(byte ?? unit, 16));
  });
}
