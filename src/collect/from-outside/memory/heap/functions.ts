import type { CallFrame } from '../../../../formats/v8/profile.js';
import { TornRead, wordAt } from '../target-memory.js';
import { type Heap, integerAt, isPointer } from './heap.js';
import { OFFSET } from './layout.js';
import { Script } from './scripts.js';

/** A function of a script, which all its closures share. */
export interface JsFunction {
  /** As V8's own sampler would give it. */
  readonly callFrame: CallFrame;
  readonly script: Script;
}

const MAX_NAME_LENGTH = 100_000;
/** From this many on, a scope keeps the names of its variables in a hash table. */
const MAX_INLINE_NAMES = 75;
const SCOPE_FLAG = { typeMask: 15, savedClass: 1 << 10, name: 3 << 12, inferredName: 1 << 14 } as const;
/** A layout in which the start and the end of a function come before its variables, and not after its names. */
const SLOTS_WITH_POSITIONS = 5;

/** Names the `SharedFunctionInfo`s of one isolate. Nothing is kept by address, since objects move. */
export class Functions {
  readonly #heap: Heap;
  readonly #scripts = new Map<number, Script>();
  readonly #functions = new Map<string, JsFunction>();

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get size(): number {
    return this.#functions.size;
  }

  /** A closure that a collection has just moved still has its fields, so its own type is not checked. */
  sharedOf(closure: number): number {
    const heap = this.#heap;
    return heap.expect(heap.field(closure, heap.layout.closureShared), heap.layout.type.shared);
  }

  /** `undefined` for one of V8's builtins, and for a function in C++ or WebAssembly. */
  bytecodeOf(shared: number): number | undefined {
    const heap = this.#heap;
    const { type, code } = heap.layout;
    let data = heap.field(shared, OFFSET.shared.data);
    if (!isPointer(data)) return undefined;
    // Baseline code keeps it where optimized code has its deoptimization data.
    if (heap.typeOf(data) === type.code) data = heap.field(data, code.deoptData);
    if (heap.typeOf(data) === type.interpreterData) data = heap.field(data, 8);
    return heap.typeOf(data) === type.bytecode ? data : undefined;
  }

  at(shared: number): JsFunction {
    const heap = this.#heap;
    const { type, sharedScript, sharedScopeInfo } = heap.layout;
    const fields = heap.read(heap.expect(shared, type.shared), sharedScript + 8);
    const { name, start } = this.#describe(heap.expect(wordAt(fields, sharedScopeInfo), type.scopeInfo));
    const [scriptId, script] = this.#scriptAt(wordAt(fields, sharedScript));
    const key = `${scriptId}:${start}:${name}`;
    let known = this.#functions.get(key);
    if (!known) {
      const position = script.positionAt(start);
      if (!position) throw new TornRead();
      const { line, column } = position;
      const callFrame = {
        functionName: name,
        scriptId: String(scriptId),
        url: script.url,
        lineNumber: line,
        columnNumber: column,
      };
      known = { callFrame, script };
      this.#functions.set(key, known);
    }
    return known;
  }

  /** A `ScopeInfo` is a row of slots, most of which are there only if a flag says so. */
  #describe(scopeInfo: number): { name: string; start: number } {
    const heap = this.#heap;
    const { scopeInfoFirstSlot, moduleScope } = heap.layout;
    const hasPositionsFirst = scopeInfoFirstSlot === SLOTS_WITH_POSITIONS;
    const head = heap.read(scopeInfo, 8 * scopeInfoFirstSlot, 8);
    const flags = hasPositionsFirst ? head.readUInt32LE(0) : integerAt(head, 0);
    const variables = integerAt(head, 16);
    let slot = scopeInfoFirstSlot + (variables < MAX_INLINE_NAMES ? variables : 1) + variables;
    if ((flags & SCOPE_FLAG.typeMask) === moduleScope) slot++;
    if (flags & SCOPE_FLAG.savedClass) slot++;
    const take = (slots: number): Buffer => {
      slot += slots;
      return heap.read(scopeInfo, 8, 8 + 8 * (slot - slots));
    };
    const nameIn = (word: Buffer): string => heap.optionalString(wordAt(word, 0), MAX_NAME_LENGTH);
    const declared = flags & SCOPE_FLAG.name ? nameIn(take(2)) : '';
    const inferred = flags & SCOPE_FLAG.inferredName ? nameIn(take(1)) : '';
    const start = hasPositionsFirst ? integerAt(head, 24) : integerAt(take(2), 0);
    // The function that Node wraps around a CommonJS module may begin before its text.
    return { name: declared || inferred, start: Math.max(start, 0) };
  }

  #scriptAt(object: number): [id: number, Script] {
    const heap = this.#heap;
    const { type } = heap.layout;
    const address = heap.typeOf(object) === type.debugInfo ? heap.field(object, OFFSET.debugInfo.script) : object;
    const fields = heap.read(heap.expect(address, type.script), OFFSET.script.sourceMapUrl + 8);
    const id = integerAt(fields, OFFSET.script.id);
    let script = this.#scripts.get(id);
    if (!script) {
      script = new Script(heap, fields);
      // A long text takes a while to read, and may have been moved meanwhile.
      if (heap.field(address, OFFSET.script.source) !== wordAt(fields, OFFSET.script.source)) throw new TornRead();
      this.#scripts.set(id, script);
    }
    return [id, script];
  }
}
