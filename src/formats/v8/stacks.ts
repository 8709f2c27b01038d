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

/** Turns the nodes of a V8 profile into stacks, each when it is first asked for. */
export class V8Stacks {
  readonly #builder: RecordingBuilder;
  readonly #frames: readonly CallFrame[];
  readonly #parents: readonly number[];
  readonly #resolver: PositionResolver;
  readonly #cutDepth: number;
  readonly #depths: Int32Array;
  /** The node is no frame of any stack. */
  readonly #isLeftOut: boolean[] = [];
  /** The innermost frame that is neither Node's nor native is the profiler's. */
  readonly #isOwnWork: boolean[] = [];
  /** The function that was last looked up on each line. Many nodes share one, and naming it is slow. */
  readonly #lastOfLine = new Map<number, { readonly frame: CallFrame; readonly func: FunctionIndex }>();
  readonly #wholeStacks = new Map<number, StackIndex>();
  readonly #cutStacks = new Map<number, StackIndex>();

  constructor(builder: RecordingBuilder, tree: NodeTree<{ readonly callFrame: CallFrame }>, options: StackOptions) {
    this.#builder = builder;
    this.#frames = withNodeWasmMarked(tree);
    this.#parents = tree.parents;
    this.#resolver = options.resolver ?? plainResolver(this.#frames);
    this.#cutDepth = options.cutDepth ?? Number.POSITIVE_INFINITY;
    this.#depths = new Int32Array(this.#frames.length);
    const isOwnNode = this.#frames.map(({ url, functionName }) => options.isOwnUrl?.(url || functionName) ?? false);
    for (const [node, parent] of this.#parents.entries()) {
      // The inspector reaches the profiler's code through a script with no name.
      if (isOwnNode[node] && parent !== -1 && isNamelessScript(this.#frames[parent])) isOwnNode[parent] = true;
    }
    for (const [node, frame] of this.#frames.entries()) {
      const parent = this.#parents[node];
      const isOwn = isOwnNode[node];
      this.#depths[node] = parent === -1 ? 0 : this.#depths[parent] + 1;
      this.#isLeftOut.push(isOwn || isGrouping(frame));
      const worksForCaller = isOwn ? (options.isRelay?.(frame) ?? false) : isRuntime(frame);
      this.#isOwnWork.push(worksForCaller ? parent !== -1 && this.#isOwnWork[parent] : isOwn);
    }
  }

  /** `NO_STACK` if the node's samples are not the program's. */
  stackOf(node: number): StackIndex {
    if (this.#isOwnWork[node]) return NO_STACK;
    const isCut = this.#depths[node] >= this.#cutDepth;
    const known = isCut ? this.#cutStacks : this.#wholeStacks;
    const ready = known.get(node);
    if (ready !== undefined) return ready;

    const path: number[] = [];
    let outer = node;
    for (; outer !== -1 && !known.has(outer); outer = this.#parents[outer]) path.push(outer);
    let stack = known.get(outer) ?? (isCut ? this.#truncatedRoot() : NO_STACK);
    for (const step of path.reverse()) {
      if (!this.#isLeftOut[step]) stack = this.#builder.stack(stack, this.#builder.frame(this.#functionOf(step)));
      known.set(step, stack);
    }
    return stack;
  }

  /** The frame of a line that the node ran, unless the line has no known source. */
  lineFrameOf(node: number, line: number): FrameIndex | undefined {
    const frame = this.#frames[node];
    const hasLines = frame.url && !isRuntime(frame) && !this.#isLeftOut[node];
    const original = hasLines ? this.#resolver.lineAt(frame, line) : 0;
    return original > 0 ? this.#builder.frame(this.#functionOf(node), original) : undefined;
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
