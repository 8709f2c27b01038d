import { CalltimeError } from '../../../model/errors.js';
import { type FunctionId, keyOf } from '../../../model/functions.js';
import type { Counters } from '../../protocol/trace/events.js';
import { FIRST_FUNCTION } from '../../protocol/trace/stack-layout.js';
import { countBefore } from '../../symbols/positions.js';
import { EventLog } from './event-log.js';
import type { ModuleLookup, ProbedModule } from './runtime.js';

/** The events that hold for as long as the thread lives: what each id stands for, and which code has no probes. */
export const threadEvents: EventLog = new EventLog();

/** In order of id. */
const entries: { readonly firstId: number; readonly module: ProbedModule }[] = [];
const firstIds = new Map<string, number>();
const countersByKey = new Map<string, Counters>();
const loneIds = new Map<string, number>();
const sources = new Set<ModuleLookup>();
let nextId = FIRST_FUNCTION;

export function addModuleLookup(source: ModuleLookup): void {
  sources.add(source);
}

export function addNote(text: string): void {
  threadEvents.add({ kind: 'note', text });
}

/** The id of a row that has no probes of its own. */
export function idOf(func: FunctionId): number {
  let id = loneIds.get(keyOf(func));
  if (id === undefined) {
    id = nextId++;
    threadEvents.add({ kind: 'function', id, func });
    loneIds.set(keyOf(func), id);
  }
  return id;
}

export function firstIdOf(key: string): number {
  return firstIds.get(key) ?? register(key);
}

export function countersOf(key: string, isInWords: boolean): Counters {
  let counters = countersByKey.get(key);
  if (!counters) {
    const { count, description } = moduleOf(key);
    const memory = new SharedArrayBuffer(8 * count);
    counters = isInWords ? new Int32Array(memory) : new Float64Array(memory);
    threadEvents.add({ kind: 'counters', counters, module: description });
    countersByKey.set(key, counters);
  }
  return counters;
}

function moduleOf(key: string): ProbedModule {
  const module = [...sources].map((source) => source(key)).find((found) => found);
  if (module) return module;
  throw new CalltimeError(
    `code with probes (${key}) came from another thread or from a tool's cache; pass --exclude for its file, or clear that cache`,
  );
}

function register(key: string): number {
  const module = moduleOf(key);
  const firstId = nextId;
  nextId += module.count;
  entries.push({ firstId, module });
  threadEvents.add({ kind: 'module', firstId, module: module.description });
  firstIds.set(key, firstId);
  return firstId;
}

/** The original line of an `await`, from its `Activation.at`. */
export function lineOf(id: number, at: number): number {
  if (at === 0) return 0;
  return entries[countBefore(entries.length, (index) => entries[index].firstId <= id) - 1].module.lineAt(at - 1);
}
