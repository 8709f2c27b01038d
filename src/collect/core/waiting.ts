import { setTimeout as sleep } from 'node:timers/promises';

/** How long a thread may take to answer before it counts as blocked in native code. */
export const ANSWER_LIMIT_MS = 5000;

const POLL_MS = 20;

/** The promise's value, or `undefined` if it takes longer than `limitMs`. */
export async function within<Value>(limitMs: number, promise: Promise<Value>): Promise<Value | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    // What arrived while this process was busy is read before the verdict.
    timer = setTimeout(() => setImmediate(resolve, undefined), limitMs);
  });
  try {
    return await Promise.race([promise, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Asks until the answer is truthy, or gives `undefined` after `limitMs`. */
export async function poll<Value>(
  limitMs: number,
  ask: () => Value | undefined | Promise<Value | undefined>,
  everyMs: number = POLL_MS,
): Promise<Value | undefined> {
  const deadline = performance.now() + limitMs;
  for (;;) {
    const isLast = performance.now() >= deadline;
    const answer = await ask();
    if (answer) return answer;
    if (isLast) return undefined;
    await sleep(everyMs);
  }
}
