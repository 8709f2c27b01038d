import { writeSync } from 'node:fs';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { printable } from '../../model/display.js';

const TOPICS_KEY = 'calltime.warned';

/**
 * Says something once for each `topic`, on this thread and those that it starts later. It writes to the descriptor
 * itself: the program may have replaced `console`, and a worker's `process.stderr` waits for a busy main thread.
 */
export function warnOnce(message: string, topic: string = message): void {
  const topics = (getEnvironmentData(TOPICS_KEY) as Set<string> | undefined) ?? new Set<string>();
  if (topics.has(topic)) return;
  setEnvironmentData(TOPICS_KEY, topics.add(topic));
  try {
    writeSync(2, `calltime: ${printable(message)}\n`);
  } catch {
    // With stderr closed there is nobody to tell, and the program must go on.
  }
}
