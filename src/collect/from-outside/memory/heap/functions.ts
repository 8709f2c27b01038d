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

interface KnownScript {
  readonly id: number;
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
  /** Most functions are of the same script as the one before. */
  #lastScript: { readonly address: number; readonly known: KnownScript } | undefined;

  /** `isOutdated` tells whether a full collection may have moved what was just read, which is then not kept. */
  constructor(heap: Heap, isOutdated: () => boolean) {
    this.#heap = heap;
    this.#isOutdated = isOutdated;
  }

  forgetLastScript(): void {
    this.#lastScript = undefined;
  }

  /** A closure that a collection has just moved still has its fields, so its own type is not checked. */
  sharedOf(closure: number): number {
    return this.#heap.field(closure, this.#heap.layout.closureShared);
  }

  /** `undefined` for one of V8's builtins, and for a function in C++ or WebAssembly. */
  bytecodeOf(shared: number): number | undefined {
    const heap = this.#heap;
    const { type, code } = heap.layout;
    let data = wordAt(heap.object(shared, type.shared, OFFSET.shared.data + 8), OFFSET.shared.data);
    if (!isPointer(data)) return undefined;
    let kind = heap.typeOf(data);
    // Baseline code keeps it where optimized code has its deoptimization data.
    for (const [holder, offset] of [
      [type.code, code.deoptData],
      [type.interpreterData, 8],
    ]) {
      if (kind !== holder) continue;
      data = heap.field(data, offset);
      kind = heap.typeOf(data);
    }
    return kind === type.bytecode ? data : undefined;
  }

  at(shared: number): JsFunction {
    const heap = this.#heap;
    const { type, sharedScript, sharedScopeInfo, sharedLiteralId } = heap.layout;
    const fields = heap.object(shared, type.shared, sharedLiteralId + 4);
    const { id, script, functions } = this.#scriptAt(wordAt(fields, sharedScript));
    const literalId = fields.readInt32LE(sharedLiteralId);
    const known = functions.get(literalId);
    if (known) return known;
    const { name, start } = this.#describe(heap.expect(wordAt(fields, sharedScopeInfo), type.scopeInfo));
    const position = script.positionAt(start);
    const hasMoved = heap.field(shared, sharedScopeInfo) !== wordAt(fields, sharedScopeInfo);
    if (!position || literalId < 0 || hasMoved || this.#isOutdated()) throw new TornRead();
    const callFrame = {
      functionName: name,
      scriptId: String(id),
      url: script.url,
      lineNumber: position.line,
      columnNumber: position.column,
    };
    const func = { callFrame, script };
    functions.set(literalId, func);
    this.size++;
    return func;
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

  #scriptAt(address: number): KnownScript {
    if (this.#lastScript?.address === address) return this.#lastScript.known;
    const heap = this.#heap;
    const { type } = heap.layout;
    const fields = heap.read(address, OFFSET.script.sourceMapUrl + 8);
    const kind = heap.typeOfMap(wordAt(fields, 0));
    if (kind === type.debugInfo)
      return this.#scriptAt(heap.expect(wordAt(fields, OFFSET.debugInfo.script), type.script));
    if (kind !== type.script) throw new TornRead();
    const id = integerAt(fields, OFFSET.script.id);
    let known = this.#scripts.get(id);
    if (!known) {
      known = { id, script: new Script(heap, fields), functions: new Map() };
      // A long text takes a while to read, and may have been moved meanwhile.
      if (heap.field(address, OFFSET.script.source) !== wordAt(fields, OFFSET.script.source)) throw new TornRead();
      this.#scripts.set(id, known);
    }
    this.#lastScript = { address, known };
    return known;
  }
}
