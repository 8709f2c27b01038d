import { EVAL_FILE, functionOfFrame } from '../../../../formats/v8/functions.js';
import type { CallFrame } from '../../../../formats/v8/profile.js';
import { findOwnWork, isRuntime } from '../../../../formats/v8/stacks.js';
import { RecordingBuilder } from '../../../../model/builder.js';
import { type FunctionId, NATIVE, sourceless } from '../../../../model/functions.js';
import {
  type FunctionIndex,
  MIN_TURN_MS,
  NO_STACK,
  type Process,
  type Recording,
  type StackIndex,
} from '../../../../model/recording.js';
import { isOwnUrl } from '../../../core/own-files.js';
import { measurementOf, type Sampling } from '../../../core/sampling.js';
import type { ProbedScripts } from '../../../protocol/counts/probed-scripts.js';
import { SymbolResolver } from '../../../symbols/resolver.js';
import { isRelay } from '../../../v8/relays.js';
import type { ProcessDump, StackFrame, ThreadStack } from '../../shared/outside-sampler.js';
import type { Dump, DumpedThread, ProcessSlice, RawFunction } from '../sampler/messages.js';
import { KERNEL, TRUNCATED } from '../stack/activity.js';
import { runsJs } from '../threads/node-thread.js';
import { systemCallName } from '../threads/system-call-names.js';
import { nativeNameOf } from './native-names.js';
import { TargetFiles } from './target-files.js';

const NOTES: ReadonlyMap<string, string> = new Map([
  [
    TRUNCATED.name,
    `some stacks could not be read whole, as when they are very deep: ${TRUNCATED.name} stands for their outer frames`,
  ],
  [
    KERNEL.name,
    `this user gets no samples in the kernel, so ${KERNEL.name} has the callers that the samples around it share; root or CAP_PERFMON gets the exact ones`,
  ],
]);

/** Gives the functions of one process the identities that they have under V8's sampler. It reads and parses sources. */
export class ProcessNamer {
  readonly #files: TargetFiles;
  readonly #resolver = new SymbolResolver();
  readonly #probed: ProbedScripts | undefined;

  /** `probed` knows the scripts that have `count` probes. */
  constructor({ pid }: Process, probed?: ProbedScripts) {
    this.#probed = probed;
    this.#files = new TargetFiles(pid);
  }

  recordingOf(slice: ProcessSlice, sampling: Sampling): Recording {
    const { process, functions } = slice;
    const builder = new RecordingBuilder('seconds');
    this.#learn(slice.sourceMapUrls);
    const indexes = functions.map((func) => {
      // Naming one of calltime's own functions, which no stack keeps, would mean parsing its file.
      if ('url' in func && isOwnUrl(func.url)) return builder.func(NATIVE);
      const id = this.#identify(func);
      const file = this.#files.asSeenInside(id.file);
      const digest = 'url' in func && this.#resolver.digestOf(id.file);
      if (digest) builder.addSourceDigest(file, digest);
      const note = 'name' in func && NOTES.get(func.name);
      if (note) builder.addNote(note);
      return builder.func({ ...id, file });
    });
    const stackIndexOf = addStacks(builder, slice, indexes);
    for (const { serial, kind, threadId, name, startMs, endMs, samples, lines, turns } of slice.threads) {
      const thread = builder.thread({
        id: `${process.id}/${serial}`,
        process,
        threadId,
        name,
        ...(!runsJs(kind) && { isNative: true }),
        startMs,
        endMs,
        measurement: measurementOf(sampling),
        ...(turns && { minTurnMs: MIN_TURN_MS }),
      });
      for (const { timeMs, stack, weightMs, count } of samples) {
        const index = stackIndexOf(stack);
        if (index !== NO_STACK) builder.addSample(thread, timeMs, index, weightMs / 1000, count);
      }
      for (const [fromMs, toMs] of turns ?? []) builder.addTurn(thread, fromMs, toMs);
      for (const { func, line, weightMs } of lines) {
        const raw = functions[func];
        if (!('url' in raw)) continue;
        const frame = this.#readable(raw);
        const original =
          frame.url && !isRuntime(frame) && !isOwnUrl(frame.url) ? this.#resolver.lineAt(frame, line) : 0;
        if (original > 0)
          builder.addLineWeight(thread, samples[0].timeMs, builder.frame(indexes[func], original), weightMs / 1000);
      }
    }
    return builder.build();
  }

  dumpOf({ process, threads, sourceMapUrls }: Dump): ProcessDump {
    this.#learn(sourceMapUrls);
    const stacksOf = (withJs: boolean): ThreadStack[] =>
      threads
        .filter(({ kind }) => runsJs(kind) === withJs)
        .map((thread) => this.#stackOf(thread))
        .sort((a, b) => a.threadId - b.threadId);
    return { process, threads: stacksOf(true), nativeThreads: stacksOf(false) };
  }

  close(): void {
    this.#files.close();
  }

  #stackOf({ threadId, name, state, systemCall, frames }: DumpedThread): ThreadStack {
    return {
      threadId,
      name,
      state,
      ...(systemCall !== undefined && { systemCall: systemCallName(systemCall) }),
      ...(frames.length === 0 && { isUnread: true }),
      frames: frames.map(({ func, position }): StackFrame => {
        if ('fileName' in func) return { name: nativeNameOf(func), binary: func.fileName };
        if ('name' in func) return func;
        const id = this.#identify(func);
        const { url } = this.#readable(func);
        const located =
          position && this.#resolver.locate({ url, lineNumber: position.line, columnNumber: position.column });
        const { file, line, column } = located ?? { ...id, column: 1 };
        return { name: id.name, file: this.#files.asSeenInside(file) || EVAL_FILE, line, column };
      }),
    };
  }

  #learn(sourceMapUrls: ProcessSlice['sourceMapUrls']): void {
    for (const [script, map] of sourceMapUrls) this.#resolver.addSourceMap(this.#files.readable(script), map);
  }

  #identify(func: RawFunction): FunctionId {
    if ('fileName' in func) return sourceless(`${NATIVE.name} ${nativeNameOf(func)}`);
    return 'name' in func ? sourceless(func.name) : functionOfFrame(this.#readable(func), this.#resolver);
  }

  #readable(frame: CallFrame): CallFrame {
    return { ...(this.#probed?.identify(frame) ?? frame), url: this.#files.readable(frame.url) };
  }
}

/**
 * A process may have calltime's preload. As under V8's sampler, its frames are left out, and so is the work that they
 * do. The returned function gives the index of each of the slice's stacks, which is `NO_STACK` for that work.
 */
function addStacks(
  builder: RecordingBuilder,
  { functions, stacks }: ProcessSlice,
  indexes: readonly FunctionIndex[],
): (stack: number) => StackIndex {
  const isOwnFunction = functions.map((func) => 'url' in func && isOwnUrl(func.url));
  const worksForCaller = functions.map((func) => !('url' in func) || isRuntime(func) || isRelay(func));
  const frames = indexes.map((index) => builder.frame(index));
  const isOwn = new Uint8Array(stacks.func.length);
  const added = new Int32Array(stacks.func.length);
  stacks.func.forEach((func, stack) => {
    const outer = stacks.parent[stack] === -1 ? NO_STACK : (added[stacks.parent[stack]] as StackIndex);
    isOwn[stack] = isOwnFunction[func] ? 1 : 0;
    added[stack] = isOwn[stack] ? outer : builder.stack(outer, frames[func]);
  });
  const isOwnWork = findOwnWork(stacks.parent, isOwn, (stack) => worksForCaller[stacks.func[stack]]);
  return (stack) => (isOwnWork[stack] ? NO_STACK : (added[stack] as StackIndex));
}
