import { type FunctionKind, kindOf, RUNTIME } from './functions.js';
import { type FrameIndex, type FunctionIndex, NO_STACK, type Recording, type StackIndex } from './recording.js';
import { renumbered, transformStacks } from './transforms.js';

export interface FoldOptions {
  /** Keep Node's internals and native frames. */
  readonly native?: boolean;
  /** Keep `<GC>`, which is the default. */
  readonly gc?: boolean;
}

/** Makes a raw recording readable: hidden frames give their weight to their callers, so that none is lost. */
export function foldInternalFrames(recording: Recording, { native = false, gc = true }: FoldOptions = {}): Recording {
  const hiddenKinds: FunctionKind[] = [
    ...(native ? [] : (['node', 'native'] as const)),
    ...(gc ? [] : ['gc' as const]),
  ];
  const { frames, stacks } = recording;
  const isHidden = recording.functions.map((id) => hiddenKinds.includes(kindOf(id)));
  const keeps = stacks.frame.map((frame) => !isHidden[frames.func[frame]]);
  if (!keeps.includes(false)) return recording;

  const keepsAny: boolean[] = [];
  for (const [stack, parent] of stacks.parent.entries()) {
    keepsAny.push(keeps[stack] || (parent !== NO_STACK && keepsAny[parent]));
  }
  const rescued = moveToRuntime(recording, (stack) => !keepsAny[stack]);
  return transformStacks(rescued, { keepsTopFrame: (stack) => keeps[stack] ?? true });
}

/** Stacks with nothing left, as while Node loads modules or parses HTTP on nobody's call, become one row. */
function moveToRuntime(recording: Recording, moves: (stack: StackIndex) => boolean): Recording {
  const { functions, frames, stacks, samples, earlierHeap } = recording;
  if (!samples.stack.some(moves) && !earlierHeap.stack.some(moves)) return recording;
  const runtimeStack = stacks.frame.length as StackIndex;
  const stackOf = stacks.frame.map((_, stack) => (moves(stack as StackIndex) ? runtimeStack : stack));
  return {
    ...recording,
    functions: [...functions, RUNTIME],
    frames: {
      func: [...frames.func, functions.length as FunctionIndex],
      line: [...frames.line, 0],
      suspended: [...frames.suspended, false],
    },
    stacks: { frame: [...stacks.frame, frames.func.length as FrameIndex], parent: [...stacks.parent, NO_STACK] },
    samples: { ...samples, stack: renumbered(samples.stack, stackOf) },
    earlierHeap: { ...earlierHeap, stack: renumbered(earlierHeap.stack, stackOf) },
  };
}
