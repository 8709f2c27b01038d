import type { RecordingBuilder } from '../../model/builder.js';
import { type FunctionId, sourceless } from '../../model/functions.js';
import { type FrameIndex, type FunctionIndex, NO_STACK, type StackIndex } from '../../model/recording.js';
import { functionOfFrame, type PositionResolver, plainResolver } from './functions.js';
import { withNodeWasmMarked } from './node-wasm.js';
import { type CallFrame, type NodeTree, ROOT_NAME, THREAD_NAME_PREFIX } from './profile.js';

export interface StackOptions {
  readonly resolver?: PositionResolver;
  /**
   * Tells the profiler's own scripts; one with no name goes by its function's. Their frames are left out, and so is the
   * work that they do.
   */
  readonly isOwnUrl?: (url: string) => boolean;
  /** Tells those of their frames that only pass the program's calls on, so that the work under them is the program's. */
  readonly isRelay?: (frame: CallFrame) => boolean;
  /** V8 keeps only the innermost frames of a deep stack. One with this many is taken to have lost its callers. */
  readonly cutDepth?: number;
}

/** Stands for the callers that V8 did not record. */
const TRUNCATED: FunctionId = sourceless('<truncated>');
const TRUNCATED_NOTE = `V8 keeps only the innermost frames of very deep stacks: ${TRUNCATED.name} stands for their callers`;

const UNKNOWN = NO_STACK - 1;

/** Turns the nodes of a V8 profile into stacks, each when it is first asked for. */
export class V8Stacks {
  readonly #builder: RecordingBuilder;
  readonly #frames: readonly CallFrame[];
  readonly #parents: readonly number[];
  readonly #resolver: PositionResolver;
  readonly #cutDepth: number;
  readonly #depths: Int32Array;
  /** 1 if the node is a frame of the profiler's. */
  readonly #isOwn: Uint8Array;
  /** 1 if the innermost frame that is neither Node's nor native is the profiler's. */
  readonly #isOwnWork: Uint8Array;
  /** The function that was last looked up on each line. Many nodes share one, and naming it is slow. */
  readonly #lastOfLine = new Map<number, { readonly frame: CallFrame; readonly func: FunctionIndex }>();
  /** By node. */
  readonly #wholeStacks: Int32Array;
  #cutStacks: Int32Array | undefined;

  constructor(builder: RecordingBuilder, tree: NodeTree<{ readonly callFrame: CallFrame }>, options: StackOptions) {
    this.#builder = builder;
    this.#frames = withNodeWasmMarked(tree);
    this.#parents = tree.parents;
    this.#resolver = options.resolver ?? plainResolver(this.#frames);
    this.#cutDepth = options.cutDepth ?? Number.POSITIVE_INFINITY;
    this.#depths = depthsOf(tree.parents);
    this.#isOwn = findOwn(this.#frames, tree.parents, options);
    this.#isOwnWork = findOwnWork(tree.parents, this.#isOwn, (node) =>
      this.#isOwn[node] ? (options.isRelay?.(this.#frames[node]) ?? false) : isRuntime(this.#frames[node]),
    );
    this.#wholeStacks = new Int32Array(this.#frames.length).fill(UNKNOWN);
  }

  /** `NO_STACK` if the node's samples are not the program's. */
  stackOf(node: number): StackIndex {
    if (this.#isOwnWork[node]) return NO_STACK;
    const isCut = this.#depths[node] >= this.#cutDepth;
    if (isCut) this.#cutStacks ??= new Int32Array(this.#frames.length).fill(UNKNOWN);
    const known = (isCut && this.#cutStacks) || this.#wholeStacks;
    const path: number[] = [];
    let outer = node;
    for (; outer !== -1 && known[outer] === UNKNOWN; outer = this.#parents[outer]) path.push(outer);
    let stack = outer !== -1 ? (known[outer] as StackIndex) : isCut ? this.#truncatedRoot() : NO_STACK;
    for (let step = path.pop(); step !== undefined; step = path.pop()) {
      if (!this.#isLeftOut(step)) stack = this.#builder.stack(stack, this.#builder.frame(this.#functionOf(step)));
      known[step] = stack;
    }
    return stack;
  }

  /** The frame of a line that the node ran, unless the line has no known source. */
  lineFrameOf(node: number, line: number): FrameIndex | undefined {
    const frame = this.#frames[node];
    const hasLines = frame.url && !isRuntime(frame) && !this.#isLeftOut(node);
    const original = hasLines ? this.#resolver.lineAt(frame, line) : 0;
    return original > 0 ? this.#builder.frame(this.#functionOf(node), original) : undefined;
  }

  /** The node is no frame of any stack. */
  #isLeftOut(node: number): boolean {
    return this.#isOwn[node] === 1 || isGrouping(this.#frames[node]);
  }

  #functionOf(node: number): FunctionIndex {
    const frame = this.#frames[node];
    const last = this.#lastOfLine.get(frame.lineNumber);
    if (last && isSameFunction(last.frame, frame)) return last.func;
    const id = functionOfFrame(frame, this.#resolver);
    const digest = frame.url ? this.#resolver.digestOf(id.file) : undefined;
    if (digest) this.#builder.addSourceDigest(id.file, digest);
    const func = this.#builder.func(id);
    this.#lastOfLine.set(frame.lineNumber, { frame, func });
    return func;
  }

  #truncatedRoot(): StackIndex {
    this.#builder.addNote(TRUNCATED_NOTE);
    return this.#builder.stackOf([TRUNCATED]);
  }
}

// These run over every node at each flush. Each loop has a small function, which V8 compiles once and cheaply.

function depthsOf(parents: readonly number[]): Int32Array {
  const depths = new Int32Array(parents.length);
  for (let node = 0; node < depths.length; node++) if (parents[node] !== -1) depths[node] = depths[parents[node]] + 1;
  return depths;
}

function findOwn(frames: readonly CallFrame[], parents: readonly number[], { isOwnUrl }: StackOptions): Uint8Array {
  const isOwn = new Uint8Array(frames.length);
  if (!isOwnUrl) return isOwn;
  let otherName: string | undefined;
  for (let node = 0; node < frames.length; node++) {
    const name = frames[node].url || frames[node].functionName;
    if (name === otherName || !isOwnUrl(name)) {
      otherName = name;
      continue;
    }
    isOwn[node] = 1;
    // The inspector reaches the profiler's code through a script with no name.
    if (parents[node] !== -1 && isNamelessScript(frames[parents[node]])) isOwn[parents[node]] = 1;
  }
  return isOwn;
}

/** 1 for each node whose innermost frame is the profiler's, apart from those that only work for their caller. */
export function findOwnWork(
  parents: ArrayLike<number>,
  isOwn: Uint8Array,
  worksForCaller: (node: number) => boolean,
): Uint8Array {
  const isOwnWork = new Uint8Array(parents.length);
  for (let node = isOwn.indexOf(1); node !== -1 && node < parents.length; node++) {
    const ofCaller = parents[node] === -1 ? 0 : isOwnWork[parents[node]];
    if (isOwn[node] || ofCaller) isOwnWork[node] = worksForCaller(node) ? ofCaller : isOwn[node];
  }
  return isOwnWork;
}

/** Node's own code, or native code. */
export function isRuntime({ url, lineNumber }: CallFrame): boolean {
  return url ? url.startsWith('node:') : lineNumber < 0;
}

function isSameFunction(a: CallFrame, b: CallFrame): boolean {
  return (
    a.columnNumber === b.columnNumber && a.functionName === b.functionName && a.url === b.url && a.counted === b.counted
  );
}

function isNamelessScript({ url, functionName, lineNumber, columnNumber }: CallFrame): boolean {
  return !url && !functionName && lineNumber === 0 && columnNumber === 0;
}

function isGrouping({ url, functionName }: CallFrame): boolean {
  return !url && (functionName === ROOT_NAME || functionName.startsWith(THREAD_NAME_PREFIX));
}
