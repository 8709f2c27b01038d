import { loadFile } from '../../core/module-loader.js';
import { OWN_FILES } from '../../core/own-files.js';
import type { ModuleDescription } from '../../protocol/trace/events.js';
import type { ThreadRuntime } from './thread-runtime.js';

/** What the runtime must know of an instrumented text. */
export interface ProbedModule {
  /** How many functions it has, with its top level. */
  readonly count: number;
  readonly description: ModuleDescription;
  /** The original line of an offset in the text that was instrumented. */
  lineAt(offset: number): number;
}

/** Gives nothing for a key that another copy of calltime made. */
export type ModuleLookup = (key: string) => ProbedModule | undefined;

const RUNTIME = Symbol.for('calltime.trace.runtime');

function existingRuntime(): ThreadRuntime | undefined {
  return (process as { [RUNTIME]?: ThreadRuntime })[RUNTIME];
}

/**
 * A thread has one stack, so every copy of calltime on it uses the runtime of the first. It loads on first use, since
 * it sets up the shared memory.
 */
export function runtime(): ThreadRuntime {
  const existing = existingRuntime();
  if (existing) return existing;
  const { threadRuntime } = loadFile(OWN_FILES.tracer) as { threadRuntime: ThreadRuntime };
  Object.defineProperty(process, RUNTIME, { value: threadRuntime });
  return threadRuntime;
}

/** Says where to ask about a key, the first time that its text runs. */
export function setModuleLookup(source: ModuleLookup): void {
  runtime().addModuleLookup(source);
}

/** Whether the agent traces this thread, so that a new tracer would join it. */
export function isTracingForAgent(): boolean {
  return existingRuntime()?.isTracingForAgent() ?? false;
}

export function isTracing(): boolean {
  return existingRuntime()?.isTracing() ?? false;
}

/** Does calltime's own work. Its time is left out, and so are its calls, to builtins or to code with probes. */
export function untraced<Result>(work: () => Result): Result {
  const existing = existingRuntime();
  return existing ? existing.untraced(work) : work();
}
