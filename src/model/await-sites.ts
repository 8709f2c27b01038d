import { formatCount } from './display.js';
import type { FunctionId } from './functions.js';
import { labelGroups } from './label-groups.js';
import { labelValue, ROUTE } from './labels.js';
import { NO_STACK, type Recording } from './recording.js';

/** The waits at one `await` of the source, for one route. */
export interface AwaitSite {
  /** The function that waits. */
  readonly func: FunctionId;
  readonly line: number;
  /** Such as `pool.query`, or empty. */
  readonly awaited: string;
  readonly route: string | undefined;
  count: number;
  seconds: number;
  /** `count` over the route's requests, if any of them ended. */
  perRequest: number | undefined;
}

/** Waits that began before a chosen range of time add seconds to it, and no count. */
export function meanOf({ count, seconds }: Pick<AwaitSite, 'count' | 'seconds'>): number | undefined {
  return count > 0 ? seconds / count : undefined;
}

/** `300`, `2.5` or `0.01` times for each request. */
export function formatRatio(ratio: number): string {
  return ratio >= 100 ? formatCount(ratio) : String(Number(ratio.toPrecision(ratio >= 1 ? 3 : 2)));
}

/** Longest in all first. */
export function awaitSites(recording: Recording): AwaitSite[] {
  const { functions, frames, stacks, waits, labelSets } = recording;
  if (waits.stack.length === 0) return [];
  const sites = new Map<string, AwaitSite>();
  for (const [row, stack] of waits.stack.entries()) {
    if (stacks.parent[stack] === NO_STACK) continue;
    const frame = stacks.frame[stacks.parent[stack]];
    const awaited = waits.awaited[row];
    const route = labelValue(labelSets[waits.labels[row]], ROUTE);
    const key = JSON.stringify([frame, awaited, route]);
    const place = { func: functions[frames.func[frame]], line: frames.line[frame] };
    const site = sites.get(key) ?? { ...place, awaited, route, count: 0, seconds: 0, perRequest: undefined };
    sites.set(key, site);
    site.count += waits.count[row];
    site.seconds += waits.seconds[row];
  }
  const requestsOf = new Map(labelGroups(recording, ROUTE).map(({ value, requests }) => [value, requests]));
  for (const site of sites.values()) {
    const requests = requestsOf.get(site.route);
    if (requests) site.perRequest = site.count / requests;
  }
  return [...sites.values()].sort((a, b) => b.seconds - a.seconds);
}
