import { plural } from '../model/display.js';
import { type FunctionId, kindOf, NATIVE, sourceless } from '../model/functions.js';
import { type FrameIndex, NO_STACK, type Recording, type StackIndex, type ThreadIndex } from '../model/recording.js';
import { transform } from '../model/transforms.js';
import { CodeNames, nativeFunction, regExpFunction } from './code-names.js';
import type { Format, Input } from './format.js';
import { importedThread, sampledIn, type ThreadFacts } from './imported.js';
import { BoundedBuilder, BYTES_PER, checkDepth } from './limits.js';
import { LineNotes, linesIn } from './text.js';

/** `node 81/83 [001] 513.413642: 1001001 cpu-clock:u:`, where the pid, the CPU, the period and the event are optional. */
const SAMPLE =
  /^(\S.{0,63}?)[ \t]{1,32}(?:(-?\d{1,10})\/)?(-?\d{1,10})[ \t]+(?:\[\d+\][ \t]+)?(\d{1,12}\.\d{1,9}):(?:[ \t]+(\d{1,15})(?!\S))?(?:[ \t]+(\S+):(?!\S))?/;
/** `7fd5727e49d1 symbol+0x151 (/usr/bin/node)`. */
const FRAME = /^[\da-f]{1,16}[ \t]+(?=\S)/;
/** Their periods are nanoseconds. */
const CLOCK_EVENT = /^(cpu|task)-clock\b/;
/** V8 writes a kind of code, then a mark for the compiler that made it. */
const JAVASCRIPT = /^(?:JS|LazyCompile|Function|InterpretedFunction|Script|Eval):(?:o?[+*]'?|[~^])?/;
const UNKNOWN = '[unknown]';
/** What perf sees in place of a function that V8 interprets. */
const INTERPRETER = nativeFunction('Builtins_InterpreterEntryTrampoline');

/** What `perf script` prints: a line for each sample, then one for each frame, innermost first. */
export const perfScript: Format = {
  name: 'perf-script',
  title: 'perf script output',
  endings: [],

  read(input) {
    const [first = '', second = ''] =
      input
        .head()
        .match(/^[ \t]*[^#\s].*/gm)
        ?.slice(0, 2)
        .map((line) => line.trim()) ?? [];
    const heading = headingOf(first);
    // A log's line can look like a sample's, so there must be a frame too.
    const isPerf = heading && [heading.rest, second].some((text) => FRAME.test(text));
    return isPerf ? readPerfScript(input, heading) : undefined;
  },
};

interface Heading {
  readonly command: string;
  readonly pid: number | undefined;
  readonly tid: number;
  readonly timeMs: number;
  readonly period: number | undefined;
  readonly event: string;
  /** Without `-g`, the one frame stands here. */
  readonly rest: string;
}

function headingOf(text: string): Heading | undefined {
  const match = SAMPLE.exec(text);
  if (!match) return undefined;
  const [whole, command, pid, tid, seconds, period, event = ''] = match;
  return {
    command: command.trim(),
    pid: pid ? Number(pid) : undefined,
    tid: Number(tid),
    timeMs: Number(seconds) * 1e3,
    period: period ? Number(period) : undefined,
    event,
    rest: text.slice(whole.length).trim(),
  };
}

function readPerfScript({ bytes, name: file }: Input, { event, period }: Heading): Recording {
  const isTime = CLOCK_EVENT.test(event) && period !== undefined;
  const builder = new BoundedBuilder(isTime ? 'seconds' : 'count');
  const measurement = isTime ? ({ method: 'sample', clock: 'cpu' } as const) : sampledIn('count');
  const threads = new Threads(builder, { format: perfScript.name, file, measurement });
  const names = new CodeNames();
  const frameOf = builder.framesByLabel((symbol) => functionOf(symbol, names));
  const notes = new LineNotes(file, 'neither a sample nor a frame');
  let sample: Heading | undefined;
  let frames: FrameIndex[] = [];
  let otherSamples = 0;

  function addSample(): void {
    if (sample?.event !== event) return;
    if (frames.length === 0) frames.push(frameOf(FRAME.test(sample.rest) ? symbolOf(sample.rest) : UNKNOWN));
    const stack = frames.reduceRight((parent: StackIndex, frame) => builder.stack(parent, frame), NO_STACK);
    const weight = isTime ? (sample.period ?? 0) / 1e9 : (sample.period ?? 1);
    builder.budget.spend(BYTES_PER.row);
    builder.addSample(threads.of(sample, isTime ? weight * 1e3 : 0), sample.timeMs, stack, weight);
  }

  for (const line of linesIn(bytes)) {
    const { text } = line;
    const heading = text[0] === '#' ? undefined : headingOf(text);
    if (heading) {
      addSample();
      [sample, frames] = [heading, []];
      if (heading.event !== event) otherSamples++;
    } else if (sample && FRAME.test(text)) {
      checkDepth(frames.push(frameOf(symbolOf(text))));
    } else if (text[0] !== '#') {
      notes.leaveOut(line);
    }
  }
  addSample();
  threads.describe();
  if (!isTime && period !== undefined && event) builder.addNote(`${file}: the weights count the event ${event}`);
  if (otherSamples > 0)
    builder.addNote(`${file}: only ${event} was read, not ${plural(otherSamples, 'sample')} of other events`);
  return notes.addTo(withAdvice(names.withFinalNames(builder.build()), file));
}

/** Without its address and offset. A frame that has no symbol goes by its library, as `[libc.so.6]`. */
function symbolOf(frame: string): string {
  const text = frame.replace(FRAME, '').replace(/ \(deleted\)\)$/, ')');
  const libraryAt = Math.max(text.lastIndexOf(' (/'), text.lastIndexOf(' (['), text.lastIndexOf(' (inlined)'));
  const hasLibrary = libraryAt !== -1 && text.endsWith(')');
  const symbol = (hasLibrary ? text.slice(0, libraryAt) : text).replace(/\+0x[\da-f]{1,16}$/, '');
  if (symbol !== UNKNOWN || !hasLibrary) return symbol;
  const library = text.slice(Math.max(text.lastIndexOf('/') + 1, libraryAt + 2), -1);
  return library.startsWith('[') ? library : `[${library}]`;
}

function functionOf(symbol: string, names: CodeNames): FunctionId {
  if (JAVASCRIPT.test(symbol)) return names.functionOf(symbol.replace(JAVASCRIPT, ''));
  if (symbol.startsWith('RegExp:') && symbol[7] !== ':') return regExpFunction(symbol.slice('RegExp:'.length));
  return nativeFunction(symbol === UNKNOWN ? '' : symbol);
}

/** Names the flags of Node without which perf cannot tell JavaScript functions. */
function withAdvice(recording: Recording, file: string): Recording {
  const { functions, notes } = recording;
  if (functions.every((id) => kindOf(id) === 'native')) {
    // Reports fold native frames into the JavaScript that called them, which would leave a single row.
    const unfolded = transform(recording, {
      func: ({ name }) => sourceless(name.slice(NATIVE.name.length + 1) || UNKNOWN),
    });
    return {
      ...unfolded,
      notes: [...notes, `${file} names no JavaScript function; for those, run node --perf-basic-prof`],
    };
  }
  if (!functions.some(({ name }) => name === INTERPRETER.name)) return recording;
  const advice = `${file}: some interpreted functions have no name, and their callers have their time; node --interpreted-frames-native-stack names them`;
  return { ...recording, notes: [...notes, advice] };
}

/** The threads of a file, with the span and the last name of each. */
class Threads {
  readonly #builder: BoundedBuilder;
  readonly #shared: ThreadFacts;
  readonly #known = new Map<string, { index: ThreadIndex; first: Heading; name: string; endMs: number }>();

  constructor(builder: BoundedBuilder, shared: ThreadFacts) {
    this.#builder = builder;
    this.#shared = shared;
  }

  of(sample: Heading, lengthMs: number): ThreadIndex {
    const key = `${sample.pid}/${sample.tid}`;
    const thread = this.#known.get(key) ?? { index: this.#add(sample), first: sample, name: '', endMs: 0 };
    thread.name = sample.command;
    thread.endMs = Math.max(thread.endMs, sample.timeMs + lengthMs);
    this.#known.set(key, thread);
    return thread.index;
  }

  describe(): void {
    for (const { first, name, endMs } of this.#known.values()) this.#add(first, { name, endMs });
  }

  #add({ pid, tid, timeMs }: Heading, last?: Pick<ThreadFacts, 'name' | 'endMs'>): ThreadIndex {
    return this.#builder.thread(importedThread({ ...this.#shared, pid, threadId: tid, startMs: timeMs, ...last }));
  }
}
