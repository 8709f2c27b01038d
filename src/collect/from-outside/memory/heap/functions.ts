import type { CallFrame } from '../../../../formats/v8/profile.js';
import { TornRead } from '../target-memory.js';
import { type Heap, isPointer } from './heap.js';
import { OFFSET } from './layout.js';
import { Script } from './scripts.js';

/** A function of a script, which all its closures share. */
export interface JsFunction {
  readonly name: string;
  readonly script: Script;
  /** Its offset in that. */
  readonly start: number;
}

/** As V8's own sampler would give it. `undefined` if its script was gone before it could be read that far. */
export function callFrameOf({ name, script, start }: JsFunction): CallFrame | undefined {
  const position = script.positionAt(start);
  if (!position) return undefined;
  const { line, column } = position;
  return { functionName: name, scriptId: String(script.id), url: script.url, lineNumber: line, columnNumber: column };
}

const MAX_NAME_LENGTH = 100_000;
/** From this many on, a scope keeps the names of its variables in a hash table. */
const MAX_INLINE_NAMES = 75;
const SCOPE_FLAG = { typeMask: 15, savedClass: 1 << 10, name: 3 << 12, inferredName: 1 << 14 } as const;
/** A layout in which the start and the end of a function come before its variables, and not after its names. */
const SLOTS_WITH_POSITIONS = 5;

interface KnownScript {
  readonly script: Script;
  /** By their number in the script. */
  readonly functions: Map<number, JsFunction>;
}

/** Names the `SharedFunctionInfo`s of one isolate. Nothing is kept by address for longer than a round, since objects move. */
export class Functions {
  size = 0;
  readonly #heap: Heap;
  readonly #isOutdated: () => boolean;
  readonly #scripts = new Map<number, KnownScript>();
  /** Those whose lines are not all known yet. */
  readonly #unreadScripts: Script[] = [];

  /** `isOutdated` tells whether a full collection may have moved what was just read, which is then not kept. */
  constructor(heap: Heap, isOutdated: () => boolean) {
    this.#heap = heap;
    this.#isOutdated = isOutdated;
  }

  /** Reads one more piece of a large script. False if none is waiting. */
  readOn(): boolean {
    const scripts = this.#unreadScripts;
    if (scripts.length > 0 && !scripts[0].readOn()) scripts.shift();
    return scripts.length > 0;
  }

  /** A closure that a collection has just moved still has its fields, so its own type is not checked. */
  sharedOf(closure: number): number {
    return this.#heap.field(closure, this.#heap.layout.closureShared);
  }

  /** `undefined` for one of V8's builtins, and for a function in C++ or WebAssembly. */
  bytecodeOf(shared: number): number | undefined {
    const heap = this.#heap;
    const { type, code } = heap.layout;
    let data = heap.field(heap.expect(shared, type.shared), OFFSET.shared.data);
    if (!isPointer(data)) return undefined;
    // Baseline code keeps it where optimized code has its deoptimization data.
    if (heap.typeOf(data) === type.code) data = heap.field(data, code.deoptData);
    if (heap.typeOf(data) === type.interpreterData) data = heap.field(data, 8);
    return heap.typeOf(data) === type.bytecode ? data : undefined;
  }

  at(shared: number): JsFunction {
    const heap = this.#heap;
    const { type, sharedScript, sharedScopeInfo, sharedLiteralId } = heap.layout;
    const { script, functions } = this.#scriptAt(heap.field(heap.expect(shared, type.shared), sharedScript));
    const literalId = heap.int32(shared, sharedLiteralId);
    const known = functions.get(literalId);
    if (known) return known;
    const scopeInfo = heap.expect(heap.field(shared, sharedScopeInfo), type.scopeInfo);
    const { name, start } = this.#describe(scopeInfo);
    const hasMoved = heap.currentField(shared, sharedScopeInfo) !== scopeInfo;
    if (start > script.length || literalId < 0 || hasMoved || this.#isOutdated()) throw new TornRead();
    const func = { name, script, start };
    functions.set(literalId, func);
    this.size++;
    return func;
  }

  /** A `ScopeInfo` is a row of slots, most of which are there only if a flag says so. */
  #describe(scopeInfo: number): { name: string; start: number } {
    const heap = this.#heap;
    const { scopeInfoFirstSlot, moduleScope } = heap.layout;
    const hasPositionsFirst = scopeInfoFirstSlot === SLOTS_WITH_POSITIONS;
    const flags = hasPositionsFirst ? heap.int32(scopeInfo, 8) : heap.integer(scopeInfo, 8);
    const variables = heap.integer(scopeInfo, 24);
    let slot = scopeInfoFirstSlot + (variables < MAX_INLINE_NAMES ? variables : 1) + variables;
    if ((flags & SCOPE_FLAG.typeMask) === moduleScope) slot++;
    if (flags & SCOPE_FLAG.savedClass) slot++;
    // Gives the offset of the next of those slots.
    const take = (slots: number): number => {
      slot += slots;
      return 8 + 8 * (slot - slots);
    };
    const nameAt = (offset: number): string => heap.optionalString(heap.field(scopeInfo, offset), MAX_NAME_LENGTH);
    const declared = flags & SCOPE_FLAG.name ? nameAt(take(2)) : '';
    const inferred = flags & SCOPE_FLAG.inferredName ? nameAt(take(1)) : '';
    const start = heap.integer(scopeInfo, hasPositionsFirst ? 32 : take(2));
    // The function that Node wraps around a CommonJS module may begin before its text.
    return { name: declared || inferred, start: Math.max(start, 0) };
  }

  #scriptAt(address: number): KnownScript {
    const heap = this.#heap;
    const { type } = heap.layout;
    const isDebugged = heap.typeOf(address) === type.debugInfo;
    const script = heap.expect(isDebugged ? heap.field(address, OFFSET.debugInfo.script) : address, type.script);
    let known = this.#scripts.get(heap.integer(script, OFFSET.script.id));
    if (!known) {
      known = { script: new Script(heap, script), functions: new Map() };
      this.#scripts.set(known.script.id, known);
      this.#unreadScripts.push(known.script);
    }
    return known;
  }
}
