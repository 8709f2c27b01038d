import type { JsFrame } from '../heap/compiled-code.js';

/** What a native function tells of the thread that runs it. */
export type Role =
  | 'gc'
  | 'compiler'
  | 'loop'
  | 'poll'
  | 'callback'
  | 'atomicsWait'
  | 'wait'
  | 'worker'
  | 'pool'
  | 'platform'
  | 'inspector';

/** A function of an executable or a library. */
export interface NativeFrame {
  /** As the file has it, so not demangled. */
  readonly symbol: string | undefined;
  readonly fileName: string;
  readonly role: Role | undefined;
  /** It runs a full collection, the only kind that moves or frees code. */
  readonly movesCode: boolean;
}

/** Something that has a row of its own, but no source: a regular expression, or the garbage collector. */
export interface NamedFrame {
  readonly name: string;
}

export type Frame = JsFrame | NativeFrame | NamedFrame;

export function isJs(frame: Frame): frame is JsFrame {
  return 'func' in frame;
}

export function roleOf(frame: Frame): Role | undefined {
  return 'role' in frame ? frame.role : undefined;
}

/** By mangled name, in which each part follows its length. The first that matches counts. */
const ROLES: readonly (readonly [Role, RegExp])[] = [
  ['loop', /^(uv_run|uv__run_\w+)$/],
  ['poll', /^uv__io_poll$/],
  ['pool', /^worker$/],
  ['wait', /^uv_(cond_wait|sem_wait|mutex_lock)$/],
  ['worker', /^_ZN4node6worker6Worker3RunEv/],
  ['platform', /^_ZZ?N4node.*(PlatformWorkerThread|DelayedTaskScheduler)/],
  ['inspector', /^_ZN4node9inspector.*(StartIoThreadMain|InspectorIo10ThreadMain)/],
  ['callback', /^_ZN(4node(20InternalMakeCallback|21InternalCallbackScope5Close)|2v88Function4Call)/],
  ['atomicsWait', /^_ZN2v88internal14FutexEmulation\d+Wait/],
  [
    'gc',
    /^_ZN2v88internal(12_GLOBAL__N_1)?(4Heap\d+(CollectGarbage|PerformGarbageCollection)|18IncrementalMarking\d+(Step|Advance|Start)|\d+(ConcurrentMarking|Scavenger|Sweeper|ArrayBufferSweeper|(Minor)?Mark(Compact|Sweep)Collector|PageEvacuationJob|PointersUpdatingJob|ParallelClearingJob|MemoryAllocator8Unmapper))/,
  ],
  ['compiler', /^_ZN2v88internal(\d+(Optimizing|Lazy)Compile|6maglev|8compiler|8baseline|4wasm.*Compil)/],
];

const FULL_COLLECTION = /^_ZN2v88internal(4Heap11MarkCompact|20MarkCompactCollector14CollectGarbage)Ev/;

/** All are made here, since the loops over frames slow down with each further shape of object that they meet. */
export function nativeFrame(symbol: string | undefined, fileName: string): NativeFrame {
  const ofNode = (fileName === 'node' && symbol) || '';
  const role = ROLES.find(([, pattern]) => pattern.test(ofNode))?.[0];
  return { symbol, fileName, role, movesCode: FULL_COLLECTION.test(ofNode) };
}
