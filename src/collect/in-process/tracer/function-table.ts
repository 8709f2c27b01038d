import { CalltimeError } from '../../../model/errors.js';
import { type FunctionId, keyOf, sourceless } from '../../../model/functions.js';
import { FIRST_FUNCTION } from '../../protocol/stack-layout.js';
import { countBefore } from '../../symbols/positions.js';
import type { ModuleSource, ProbedModule } from './runtime.js';

interface Entry {
  readonly firstId: number;
  readonly module: ProbedModule;
  functions?: readonly FunctionId[];
}

const UNKNOWN = sourceless('<unknown>');

/** In order of id. */
const entries: Entry[] = [];
const firstIds = new Map<string, number>();
const loneIds = new Map<string, number>();
const sources: ModuleSource[] = [];
let nextId = FIRST_FUNCTION;

export function addModuleSource(source: ModuleSource): void {
  if (!sources.includes(source)) sources.push(source);
}

export function hasModules(): boolean {
  return firstIds.size > 0;
}

function register(module: ProbedModule): number {
  const firstId = nextId;
  entries.push({ firstId, module });
  nextId += module.count;
  return firstId;
}

/** The id of a row that has no probes of its own. */
export function idOf(func: FunctionId): number {
  const id = loneIds.get(keyOf(func)) ?? register({ count: 1, functions: () => [func], lineAt: () => 0 });
  loneIds.set(keyOf(func), id);
  return id;
}

export function firstIdOf(key: string): number {
  let firstId = firstIds.get(key);
  for (let index = 0; firstId === undefined; index++) {
    if (index === sources.length)
      throw new CalltimeError(
        `code with probes (${key}) came from another thread or from a tool's cache; trace with --exclude for its file, or clear that cache`,
      );
    const module = sources[index](key);
    if (module) firstId = register(module);
  }
  firstIds.set(key, firstId);
  return firstId;
}

function entryOf(id: number): Entry {
  return entries[countBefore(entries.length, (index) => entries[index].firstId <= id) - 1];
}

export function functionOf(id: number): FunctionId {
  const entry = entryOf(id);
  entry.functions ??= entry.module.functions();
  return entry.functions[id - entry.firstId] ?? UNKNOWN;
}

/** The original line of an `await`, from its `Activation.at`. */
export function lineOf(id: number, at: number): number {
  return at === 0 ? 0 : entryOf(id).module.lineAt(at - 1);
}
