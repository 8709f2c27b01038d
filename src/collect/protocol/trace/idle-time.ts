/** How long a thread's event loop had waited in all, at a moment. Only the thread itself can tell. */
export interface IdleReport {
  readonly idleMs: number;
  readonly timeMs: number;
}

/** A stretch in which a traced stack was empty. */
export interface Stretch {
  readonly startMs: number;
  readonly lengthMs: number;
  /** Of the readings in it. */
  readonly count: number;
}

export interface EmptyStretches {
  readonly idle: Stretch[];
  /** Node was at work, or code that has no probes. */
  readonly busy: Stretch[];
}

/** Tells idle time from work among the stretches in which the stack was empty, as far as the thread has reported. */
export class IdleTime {
  #undecided: Stretch[] = [];
  #used: IdleReport;
  #latest: IdleReport;
  #busySinceMs = Number.POSITIVE_INFINITY;

  constructor(first: IdleReport) {
    this.#used = this.#latest = first;
  }

  /** The thread has been asked for a report. Its event loop cannot wait again before it has answered. */
  expectReport(timeMs: number): void {
    this.#busySinceMs = Math.min(this.#busySinceMs, timeMs);
  }

  addReport(report: IdleReport): void {
    this.#latest = report;
    this.#busySinceMs = Number.POSITIVE_INFINITY;
  }

  /** What lies between the last report and the request for the next is held back until that comes, or the end does. */
  decide(stretches: readonly Stretch[], isLast: boolean): EmptyStretches {
    const [reported, later] = cutAt([...this.#undecided, ...stretches], this.#latest.timeMs);
    const [undecided, busy] = cutAt(later, this.#busySinceMs);
    this.#undecided = isLast ? [] : undecided;
    const idle = isLast ? undecided : [];

    const idleMs = this.#latest.idleMs - this.#used.idleMs;
    const emptyMs = reported.reduce((sum, { lengthMs }) => sum + lengthMs, 0);
    this.#used = this.#latest;
    for (const stretch of reported) split(stretch, idleMs / emptyMs, idle, busy);
    return { idle, busy };
  }
}

function cutAt(stretches: readonly Stretch[], timeMs: number): [before: Stretch[], after: Stretch[]] {
  const parts: [Stretch[], Stretch[]] = [[], []];
  for (const stretch of stretches) split(stretch, (timeMs - stretch.startMs) / stretch.lengthMs, ...parts);
  return parts;
}

/** Puts the first `share` of a stretch into one list, and the rest into the other. */
function split(stretch: Stretch, share: number, heads: Stretch[], tails: Stretch[]): void {
  if (share >= 1) heads.push(stretch);
  else if (share > 0) {
    const { startMs, lengthMs, count } = stretch;
    const head = { startMs, lengthMs: lengthMs * share, count: Math.round(count * share) };
    heads.push(head);
    tails.push({ startMs: startMs + head.lengthMs, lengthMs: lengthMs - head.lengthMs, count: count - head.count });
  } else tails.push(stretch);
}
