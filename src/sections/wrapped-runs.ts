import { DISPOSE, type SectionScope } from './profiler.js';
import type { Section } from './section.js';

// Runs that close themselves, also on a throw.

export function measure(section: Section, fn: () => unknown): unknown {
  // Nesting is settled by first runs. Queued before `fn` can queue anything, so it runs before `fn` resumes.
  const isFirst = section.count === 0;
  if (isFirst) void Promise.resolve(section).then(resume);
  section.isSuspended = false;

  const token = section.start();
  let isPending = false;
  try {
    const result = fn();
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result;
    const settled = endWhenSettled(section, token, result);
    isPending = true;
    section.isSuspended = isFirst;
    return settled;
  } finally {
    if (!isPending) section.end(token);
  }
}

function resume(section: Section): void {
  section.isSuspended = false;
}

/** A new promise, so that a rejection which nobody handles is still reported. */
async function endWhenSettled(section: Section, token: number, promise: unknown): Promise<unknown> {
  try {
    return await promise;
  } finally {
    section.end(token);
  }
}

export class Scope implements SectionScope {
  #section: Section | undefined;
  readonly #token: number;

  constructor(section: Section) {
    this.#section = section;
    this.#token = section.start();
  }

  end(): void {
    this.#section?.end(this.#token);
    this.#section = undefined;
  }

  [DISPOSE](): void {
    this.end();
  }
}
