// Finds long turns in a recording that did not measure them. Samples cannot tell one call of 300 ms from sixty calls of
// 5 ms, but a call that stays on the stack without a break, and is not seen just before or after, is most likely one.
import { kindOf } from '../functions.js';
import { type Measurement, NO_STACK, type Recording, type StackIndex } from '../recording.js';
import { type Interval, type Span, withoutOverlaps } from './thread-samples.js';

/** A call that is seen again within this time belongs to the same episode. */
const QUIET_MS = 100;
/** V8 fails to walk the stack for a few samples, so an episode may have one break, and one more for this many. */
const SAMPLES_PER_BREAK = 200;
/** The share of an episode that its breaks may take. */
const MOST_ABSENT = 0.15;
/** Where idle time is sampled too, a gap up to this long is the sampler's restart at a flush. */
const RESTART_MS = 25;

/** A stretch of time in which one stack was seen again and again. */
interface Episode {
  readonly startMs: number;
  endMs: number;
  breaks: number;
  absentMs: number;
}

export function inferLongTurns(
  { functions, frames, stacks }: Recording,
  spans: readonly Span[],
  { clock, intervalMs = 1 }: Measurement,
  minMs: number,
): Interval[] {
  const isProgram = functions.map((func) => ['own', 'dependency'].includes(kindOf(func)));
  const toleranceMs = clock === 'busy' || clock === 'cpu' ? Math.max(0.9 * intervalMs, 3) : RESTART_MS;
  const episodes = new Map<StackIndex, Episode>();
  const turns: Interval[] = [];

  function judge({ startMs, endMs, breaks, absentMs }: Episode): void {
    const lengthMs = endMs - startMs;
    const isUnbroken = breaks <= 1 + lengthMs / intervalMs / SAMPLES_PER_BREAK && absentMs <= lengthMs * MOST_ABSENT;
    if (lengthMs >= minMs && isUnbroken) turns.push({ startMs, endMs });
  }

  function enter(stack: StackIndex, timeMs: number): void {
    if (!isProgram[frames.func[stacks.frame[stack]]]) return;
    const episode = episodes.get(stack);
    if (episode && timeMs - episode.endMs < QUIET_MS) {
      episode.breaks++;
      episode.absentMs += timeMs - episode.endMs;
      return;
    }
    if (episode) judge(episode);
    episodes.set(stack, { startMs: timeMs, endMs: timeMs, breaks: 0, absentMs: 0 });
  }

  /** A parent comes before its children, so the later of two stacks is never the other's caller. */
  function move(from: StackIndex, leftMs: number, to: StackIndex, enteredMs: number): void {
    while (from !== to) {
      if (from > to) {
        const episode = episodes.get(from);
        if (episode) episode.endMs = leftMs;
        from = stacks.parent[from];
      } else {
        enter(to, enteredMs);
        to = stacks.parent[to];
      }
    }
  }

  let [stack, endMs] = [NO_STACK, 0];
  for (const span of spans) {
    const isAfterGap = span.startMs - endMs > toleranceMs;
    if (isAfterGap) move(stack, endMs, NO_STACK, endMs);
    move(isAfterGap ? NO_STACK : stack, endMs, span.stack, span.startMs);
    [stack, endMs] = [span.stack, span.endMs];
  }
  move(stack, endMs, NO_STACK, endMs);
  for (const episode of episodes.values()) judge(episode);
  return withoutOverlaps(turns);
}
