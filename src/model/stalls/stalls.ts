import { type FunctionId, kindOf, MODULE } from '../functions.js';
import { labelValue, ROUTE } from '../labels.js';
import { type Labels, NO_STACK, type Recording, type StackIndex, type Thread } from '../recording.js';
import { inferLongTurns, isOfProgram } from './infer.js';
import { type Interval, type Span, ThreadSamples, withoutOverlaps } from './thread-samples.js';

export const DEFAULT_MIN_STALL_MS = 100;

/** A turn of the event loop that ran long. */
export interface Stall extends Interval {
  readonly thread: Thread;
  /** The deepest stack that held at least half of it, outermost first. Empty if no stack was sampled. */
  readonly stack: readonly FunctionId[];
  /** Those that held at least half of it. */
  readonly labels: Labels;
  /** It was not measured, and the samples only suggest it. */
  readonly isInferred: boolean;
}

export interface Stalls {
  readonly minMs: number;
  /** In order of time. */
  readonly stalls: readonly Stall[];
  /** How each thread that was searched tells of its stalls. Empty if none can. */
  readonly evidence: ReadonlySet<Evidence>;
}

type Evidence = 'turns' | 'samples';

/**
 * Less of a turn than this is left when its samples were not selected, as by a label, or when the time went to the
 * profiler's own work.
 */
const LEAST_SAMPLED = 0.25;
/** These formats add samples up, or may, so the moments that their readers give mean nothing. */
const UNTIMED_FORMATS = ['folded', 'pprof', 'speedscope'];

/** Blocking is what workers are for, so they are searched only in a recording that has no main thread. */
export function findStalls(recording: Recording, minMs: number = DEFAULT_MIN_STALL_MS): Stalls {
  const { threads, turns, unit } = recording;
  const hasMainThread = threads.some(({ threadId }) => threadId === 0);
  const evidenceOf = threads.map((thread) =>
    unit !== 'seconds' || (hasMainThread && thread.threadId !== 0) ? undefined : evidenceIn(thread, minMs),
  );
  const measured: Interval[][] = threads.map(() => []);
  for (const [row, startMs] of turns.timeMs.entries()) {
    measured[turns.thread[row]].push({ startMs, endMs: startMs + turns.seconds[row] * 1000 });
  }

  const stalls = ThreadSamples.of(recording, evidenceOf.map(Boolean)).flatMap((samples, index) => {
    if (!evidenceOf[index]) return [];
    const thread = threads[index];
    const isInferred = evidenceOf[index] === 'samples';
    const long = isInferred
      ? inferLongTurns(recording, samples, thread.measurement, minMs)
      : withoutOverlaps(measured[index]);
    if (long.length === 0) return [];
    const startedMs = endOfStartUp(recording, samples);
    return long.flatMap(({ startMs, endMs }): Stall[] => {
      const turn = { startMs: Math.max(startMs, startedMs), endMs };
      if (endMs - turn.startMs < minMs) return [];
      const within = samples.busyWithin(turn);
      const recordedMs = Math.min(endMs, thread.endMs) - Math.max(turn.startMs, thread.startMs);
      if (sampledMs(within) < recordedMs * LEAST_SAMPLED && isSampled(thread)) return [];
      return [
        {
          ...turn,
          thread,
          isInferred,
          stack: holdingStack(recording, within),
          labels: holdingLabels(recording, within),
        },
      ];
    });
  });
  const evidence = new Set(evidenceOf.filter((kind) => kind !== undefined));
  return { minMs, evidence, stalls: stalls.sort((a, b) => a.startMs - b.startMs) };
}

export function secondsOf({ startMs, endMs }: Interval): number {
  return (endMs - startMs) / 1000;
}

/** Longest first. */
export function worstFirst(stalls: readonly Stall[]): Stall[] {
  return stalls.toSorted((a, b) => secondsOf(b) - secondsOf(a));
}

/** The function to blame: the innermost of the user's own, or else the innermost. */
export function culpritOf({ stack }: Stall): FunctionId | undefined {
  return stack.findLast((func) => kindOf(func) === 'own') ?? stack.at(-1);
}

export function routeOf({ labels }: Stall): string | undefined {
  return labelValue(labels, ROUTE);
}

/** What a reader must know about how the stalls were found. */
export function caveatOf({ evidence }: Pick<Stalls, 'evidence'>): string | undefined {
  if (evidence.size === 0) return 'This profile cannot tell of stalls: it does not say when its time was spent.';
  if (!evidence.has('samples')) return undefined;
  return 'Inferred from samples, which miss a long call among short calls of the same function.';
}

function evidenceIn(thread: Thread, minMs: number): Evidence | undefined {
  const { minTurnMs, importedFrom } = thread;
  if (minTurnMs !== undefined && minTurnMs <= minMs) return 'turns';
  const isTimed = !UNTIMED_FORMATS.includes(importedFrom ?? '');
  return isSampled(thread) && isTimed && thread.endMs > thread.startMs ? 'samples' : undefined;
}

function isSampled({ measurement: { method, clock } }: Thread): boolean {
  return method === 'trace' ? clock === 'stack' : ['sample', 'count', 'coverage'].includes(method);
}

/** Until the program's first callback, it is loading its modules and has nothing to answer. */
function endOfStartUp({ functions, frames, stacks }: Recording, samples: ThreadSamples): number {
  const seen = new Set<StackIndex>();
  let isLoading = false;
  for (let index = 0; index < samples.length; index++) {
    const span = samples.at(index);
    if (seen.has(span.stack)) continue;
    seen.add(span.stack);
    let outermost: FunctionId | undefined;
    for (let stack = span.stack; stack !== NO_STACK; stack = stacks.parent[stack]) {
      const frame = stacks.frame[stack];
      const func = functions[frames.func[frame]];
      if (!frames.suspended[frame] && isOfProgram(func)) outermost = func;
    }
    if (outermost?.name === MODULE) isLoading = true;
    // A recording that opens in a callback began after the start-up.
    else if (outermost) return index === 0 ? Number.NEGATIVE_INFINITY : span.startMs;
  }
  return isLoading ? Number.POSITIVE_INFINITY : Number.NEGATIVE_INFINITY;
}

function sampledMs(spans: readonly Span[]): number {
  return spans.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
}

function holdingStack({ functions, frames, stacks }: Recording, spans: readonly Span[]): FunctionId[] {
  const totalsMs = new Map<StackIndex, number>();
  for (const [leaf, ms] of sumBy(spans, ({ stack }) => stack)) {
    for (let stack = leaf; stack !== NO_STACK; stack = stacks.parent[stack]) {
      totalsMs.set(stack, (totalsMs.get(stack) ?? 0) + ms);
    }
  }
  // Where several callbacks shared the turn, it is half of the heaviest one.
  const halfMs = [...totalsMs.values()].reduce((most, ms) => Math.max(most, ms), 0) / 2;
  const heavy = [...totalsMs].filter(([, ms]) => ms >= halfMs).sort(([a, aMs], [b, bMs]) => bMs - aMs || a - b);
  const held: FunctionId[] = [];
  let deepest = NO_STACK;
  for (const [stack] of heavy) {
    if (stacks.parent[stack] !== deepest) continue;
    deepest = stack;
    held.push(functions[frames.func[stacks.frame[stack]]]);
  }
  return held;
}

function holdingLabels({ labelSets }: Recording, spans: readonly Span[]): Labels {
  const halfMs = sampledMs(spans) / 2;
  const sums = [...sumBy(spans, ({ labels }) => labelSets[labels])];
  const holdsHalf = ([key, value]: [string, string]): boolean =>
    sums.reduce((sum, [labels, ms]) => sum + (labelValue(labels, key) === value ? ms : 0), 0) >= halfMs;
  return Object.fromEntries(sums.flatMap(([labels]) => Object.entries(labels)).filter(holdsHalf));
}

function sumBy<Key>(spans: readonly Span[], keyOf: (span: Span) => Key): Map<Key, number> {
  const sums = new Map<Key, number>();
  for (const span of spans) sums.set(keyOf(span), (sums.get(keyOf(span)) ?? 0) + span.endMs - span.startMs);
  return sums;
}
