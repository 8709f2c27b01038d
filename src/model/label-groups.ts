import { kindOf } from './functions.js';
import { labelValue } from './labels.js';
import type { Recording } from './recording.js';

/** What was measured under one value of a label. */
export interface LabelGroup {
  /** `undefined` for the work that did not have the label. */
  readonly value: string | undefined;
  /** Of the samples in which code ran: the time that it held the event loop. */
  readonly weight: number;
  /** HTTP requests, or calls of `withLabels`, that ended. */
  readonly requests: number;
  /** From a request's start to its end, in seconds. */
  readonly p50: number | undefined;
  readonly p99: number | undefined;
}

interface Sum {
  weight: number;
  requests: number;
  readonly latencies: { seconds: number; count: number }[];
}

/** Heaviest first, and the work without the label last. */
export function labelGroups(recording: Recording, key: string): LabelGroup[] {
  const { functions, frames, stacks, samples, totals, requests } = recording;
  const sums = new Map<string | undefined, Sum>();
  const values = recording.labelSets.map((labels) => labelValue(labels, key));
  function sumOf(labels: number): Sum {
    let sum = sums.get(values[labels]);
    if (!sum) {
      sum = { weight: 0, requests: 0, latencies: [] };
      sums.set(values[labels], sum);
    }
    return sum;
  }

  const runs = functions.map((func) => !['idle', 'await'].includes(kindOf(func)));
  for (let row = 0; row < samples.stack.length; row++) {
    if (runs[frames.func[stacks.frame[samples.stack[row]]]]) sumOf(samples.labels[row]).weight += samples.weight[row];
  }
  for (const [row, self] of totals.self.entries()) if (self > 0) sumOf(totals.labels[row]).weight += self;
  for (const [row, count] of requests.count.entries()) {
    if (requests.key[row] !== key) continue;
    const sum = sumOf(requests.labels[row]);
    sum.requests += count;
    sum.latencies.push({ seconds: requests.seconds[row], count });
  }

  const groups = [...sums].map(([value, sum]): LabelGroup => {
    sum.latencies.sort((a, b) => a.seconds - b.seconds);
    return { value, weight: sum.weight, requests: sum.requests, p50: quantile(sum, 0.5), p99: quantile(sum, 0.99) };
  });
  const isLast = ({ value }: LabelGroup): number => Number(value === undefined);
  return groups.sort((a, b) => isLast(a) - isLast(b) || b.weight - a.weight || b.requests - a.requests);
}

/** The least latency that this share of the requests did not pass. */
function quantile({ requests, latencies }: Sum, share: number): number | undefined {
  let seen = 0;
  for (const { seconds, count } of latencies) {
    seen += count;
    if (seen >= share * requests) return seconds;
  }
  return undefined;
}
