import { type Binary, SYMBOL } from '../elf/binary.js';

// Where V8 keeps things. The `v8dbg_` symbols of the binary give types and most offsets. What they leave out is listed
// here for each version of V8, so a version that is not listed is refused, and never guessed at.

interface Unlisted {
  /** Offsets in `Code`. Its flags and size have symbols from V8 12 on. */
  readonly code: {
    readonly deoptData: number;
    readonly positions: number;
    readonly flags?: number;
    readonly size?: number;
  };
  readonly bytecodePositions: number;
  /** The type of a module's `ScopeInfo`, where that has a slot more. */
  readonly moduleScope?: number;
  /** A position table keeps two flags in the low bits of each step, and not one in its sign. */
  readonly hasPositionFlags?: boolean;
}

const CODE = { deoptData: 8, positions: 16 };
/** Those of Node 20, 22, 24, 25 and 26. */
const VERSIONS: Readonly<Record<string, Unlisted | undefined>> = {
  '11.3': { code: { deoptData: 16, positions: 24, flags: 48, size: 56 }, bytecodePositions: 32 },
  '12.4': { code: CODE, bytecodePositions: 24 },
  '13.6': { code: CODE, bytecodePositions: 24, moduleScope: 5 },
  '14.1': { code: CODE, bytecodePositions: 24, moduleScope: 5, hasPositionFlags: true },
  '14.6': { code: CODE, bytecodePositions: 24, moduleScope: 5, hasPositionFlags: true },
};

/** The same in all of these versions. */
export const OFFSET = {
  map: { instanceType: 12 },
  array: { length: 8, data: 16 },
  string: { length: 12, data: 16, second: 24, sliceStart: 24, externalData: 24 },
  code: { instructionStream: 32, instructionStart: 40 },
  instructionStream: { code: 8 },
  shared: { data: 8 },
  debugInfo: { script: 24 },
  script: { source: 8, name: 16, lineOffset: 24, columnOffset: 32, id: 64, sourceMapUrl: 120 },
  regExp: { data: 24, source: 32 },
  feedbackCell: { vector: 8 },
  feedbackVector: { shared: 24 },
  /** From the frame pointer. A baseline frame has the cell where an interpreted one has its offset. */
  frame: { marker: -8, closure: -16, bytecode: -32, bytecodeOffset: -40, feedbackCell: -40, feedbackVector: -48 },
} as const;

/** Why a binary cannot be read. The message completes "its Node ...". */
export class UnknownLayout extends Error {}

export type Layout = ReturnType<typeof layoutOf>;

export function layoutOf(node: Binary) {
  const names = [...node.symbols.named.keys()];
  const sizes = node.symbols.named.get(SYMBOL.bytecodeSizes);
  if (!sizes || !names.includes(SYMBOL.builtins)) throw new UnknownLayout('has no symbol table');
  const version = `${node.integer(SYMBOL.v8Major)}.${node.integer(SYMBOL.v8Minor)}`;
  const unlisted = VERSIONS[version];
  if (!unlisted) throw new UnknownLayout(`has V8 ${version}, whose layout calltime does not know`);

  /** After its last `__`, a name holds a C++ type, which drifts between versions. */
  const optional = (start: string): number | undefined => {
    const name = start.endsWith('__')
      ? names.find((it) => it.startsWith(SYMBOL.constant + start))
      : SYMBOL.constant + start;
    return name === undefined ? undefined : node.integer(name);
  };
  const constant = (...starts: string[]): number => {
    const value = starts.map(optional).find((it) => it !== undefined);
    if (value === undefined) throw new UnknownLayout(`lacks the symbol ${SYMBOL.constant}${starts[0]}`);
    return value;
  };
  if (constant('TaggedSize') !== 8) throw new UnknownLayout('compresses pointers');
  const wasmFrames = names.filter((name) => /^v8dbg_frametype_\w*Wasm/.test(name));
  return {
    ...unlisted,
    type: {
      firstNonString: constant('FirstNonstringType'),
      bytecode: constant('type_BytecodeArray__'),
      code: constant('type_Code__'),
      debugInfo: constant('type_DebugInfo__'),
      interpreterData: constant('type_InterpreterData__'),
      regExp: constant('type_JSRegExp__'),
      scopeInfo: constant('type_ScopeInfo__'),
      script: constant('type_Script__'),
      shared: constant('type_SharedFunctionInfo__'),
      sharedWrapper: optional('type_SharedFunctionInfoWrapper__'),
    },
    closureShared: constant('class_JSFunction__shared__'),
    sharedScopeInfo: constant('class_SharedFunctionInfo__name_or_scope_info__'),
    sharedScript: constant('class_SharedFunctionInfo__script__', 'class_SharedFunctionInfo__script_or_debug_info__'),
    /** Its number among the functions of its script, which follows the flags. */
    sharedLiteralId: constant('class_SharedFunctionInfo__flags__') + 4,
    scopeInfoFirstSlot: constant('scopeinfo_idx_first_vars'),
    bytecodeData: constant('class_BytecodeArray__data__'),
    /** Three rows, for operands of 1, 2 and 4 bytes. */
    bytecodeSizes: node.file.read(sizes.address, sizes.bytes),
    code: {
      ...unlisted.code,
      flags: unlisted.code.flags ?? constant('class_Code__flags__'),
      size: unlisted.code.size ?? constant('class_Code__instruction_size__'),
    },
    /** The optimizing compilers' kinds come after it. */
    baselineKind: constant('CodeKindBaseline'),
    deoptIndex: {
      literals: constant('DeoptimizationDataLiteralArrayIndex'),
      shared: constant('DeoptimizationDataSharedFunctionInfoIndex', 'DeoptimizationDataWrappedSharedFunctionInfoIndex'),
      inlinings: constant('DeoptimizationDataInliningPositionsIndex'),
    },
    /** A frame that is not a JavaScript function's has its type, doubled, where the context would be. */
    marker: {
      regExp: 2 * constant('frametype_IrregexpFrame'),
      wasm: new Set(wasmFrames.map((name) => 2 * (node.integer(name) as number))),
    },
  };
}
