import type { Spans } from '../../formats/v8/cpu.js';
import { GC_NAME, IDLE_NAME } from '../../formats/v8/profile.js';
import { isRuntime } from '../../formats/v8/stacks.js';
import type { CpuReading } from '../os/cpu-log.js';

/** The part of a span that lies between two readings. */
interface Piece {
  readonly span: number;
  readonly lengthUs: number;
}

/**
 * Shares the CPU time between each two readings among the spans of that stretch. Spans that were surely running
 * come first, up to their length; those that may have been waiting get what is left.
 */
export function cpuWeightsUs(spans: Spans, readings: readonly CpuReading[]): Float64Array {
  const { nodes, boundsUs } = spans;
  const weightsUs = new Float64Array(nodes.length);
  const ranks = rankOfEachSpan(spans);

  function share(pieces: readonly Piece[], availableUs: number, mostPerUs: number): number {
    const lengthUs = pieces.reduce((sum, piece) => sum + piece.lengthUs, 0);
    const perUs = lengthUs > 0 ? Math.min(availableUs / lengthUs, mostPerUs) : 0;
    for (const piece of pieces) weightsUs[piece.span] += piece.lengthUs * perUs;
    return Math.max(availableUs - lengthUs * perUs, 0);
  }

  let first = 0;
  for (let reading = 1; reading < readings.length; reading++) {
    const [[fromUs, cpuBeforeUs], [toUs, cpuAfterUs]] = [readings[reading - 1], readings[reading]];
    while (first < nodes.length && boundsUs[first + 1] <= fromUs) first++;
    const byRank: Piece[][] = [[], [], []];
    let coveredUs = 0;
    for (let span = first; span < nodes.length && boundsUs[span] < toUs; span++) {
      const lengthUs = Math.min(boundsUs[span + 1], toUs) - Math.max(boundsUs[span], fromUs);
      byRank[ranks[span]].push({ span, lengthUs });
      coveredUs += lengthUs;
    }
    // Outside the profile the thread was starting or stopping the sampler, and so running.
    let leftUs = Math.max(cpuAfterUs - cpuBeforeUs - (toUs - fromUs - coveredUs), 0);
    for (const pieces of byRank) leftUs = share(pieces, leftUs, 1);
    // The kernel books a running thread's time only at its ticks, so a stretch can hold more than its length.
    const busiest = byRank.find((pieces) => pieces.length > 0);
    if (busiest) share(busiest, leftUs, Number.POSITIVE_INFINITY);
  }
  return weightsUs;
}

const RUNNING = 0;
const MAYBE_WAITING = 1;
const WAITING = 2;

/** A call that blocks is one of Node's or a native one, and is seen by several samples in a row. */
function rankOfEachSpan({ tree, nodes }: Spans): Int32Array {
  return nodes.map((node, span) => {
    const { callFrame } = tree.nodes[node];
    if (!isRuntime(callFrame) || callFrame.functionName === GC_NAME) return RUNNING;
    if (callFrame.functionName === IDLE_NAME) return WAITING;
    return nodes[span - 1] === node || nodes[span + 1] === node ? MAYBE_WAITING : RUNNING;
  });
}
