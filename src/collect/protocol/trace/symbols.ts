import { statSync } from 'node:fs';
import { attempt } from '../../../model/errors.js';
import { type FunctionId, sourceless } from '../../../model/functions.js';
import { sha1 } from '../../symbols/cache.js';
import { type FunctionTable, functionIn } from '../../symbols/function-table.js';
import { countBefore } from '../../symbols/positions.js';
import { readSource } from '../../symbols/read-source.js';
import type { ChainDescription, ModuleDescription, TraceEvent, WaitCellDescription } from './events.js';

export interface TracedFunction {
  readonly func: FunctionId;
  /** Of its source file. */
  readonly digest?: string;
}

const UNKNOWN: TracedFunction = { func: sourceless('<unknown>') };

/** What the events of a traced thread have told so far. */
export class TraceSymbols {
  /** By number. The empty chain has no entry. */
  readonly chains: (ChainDescription | undefined)[] = [];
  /** By number. */
  readonly waitCells: (WaitCellDescription | undefined)[] = [];
  readonly notes = new Set<string>();
  /** In order of id. */
  readonly #modules: Extract<TraceEvent, { kind: 'module' }>[] = [];
  readonly #functions = new Map<number, TracedFunction>();

  add(event: TraceEvent): void {
    if (event.kind === 'module') this.#modules.push(event);
    else if (event.kind === 'function') this.#functions.set(event.id, event);
    else if (event.kind === 'chain') this.chains[event.number] = event;
    else if (event.kind === 'wait cell') this.waitCells[event.cell] = event;
    else if (event.kind === 'join') this.notes.add(this.#noteOnJoin(event.chain));
    else if (event.kind === 'note') this.notes.add(event.text);
  }

  functionOf(id: number): TracedFunction {
    const modules = this.#modules;
    const entry = modules[countBefore(modules.length, (index) => modules[index].firstId <= id) - 1];
    return this.#functions.get(id) ?? (entry && functionsOf(entry.module)[id - entry.firstId]) ?? UNKNOWN;
  }

  #noteOnJoin(chain: number): string {
    const { id = 0, line = 0 } = this.chains[chain] ?? {};
    const place = `${this.functionOf(id).func.name} awaits several calls at once at line ${line}`;
    return `${place}: its waittime is the real wait, and the waits under it run side by side`;
  }
}

const parsed = new WeakMap<ModuleDescription, TracedFunction[]>();

/** By their numbers in the text. */
export function functionsOf(module: ModuleDescription): TracedFunction[] {
  let functions = parsed.get(module);
  if (!functions) {
    const table: FunctionTable = JSON.parse(new TextDecoder().decode(module.table));
    const digests = table.files.map((file, index) => (file ? (table.digests[index] ?? undefined) : digestOf(module)));
    functions = table.name.map((_, index) => ({
      func: functionIn(table, index, module.file),
      digest: digests[table.file[index]],
    }));
    parsed.set(module, functions);
  }
  return functions;
}

/** The text that was hashed is the file's own, unless a loader changed it. */
function digestOf({ file, bytes, digest }: ModuleDescription): string | undefined {
  if (attempt(() => statSync(file).size) === bytes && !/\.[cm]?ts$/.test(file)) return digest;
  const source = readSource(file);
  return source && sha1(source);
}
