import { writeSync } from 'node:fs';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { printable } from '../model/display.js';

const KEY = 'calltime.warned';

const warned = new Set((getEnvironmentData(KEY) as string[] | undefined) ?? []);

/**
 * Says something once for each `topic` on this thread and those that it starts later. It writes to the descriptor
 * itself: the program may have replaced `console`, and a worker's `process.stderr` waits for a main thread that may
 * be busy.
 */
export function warnOnce(message: string, topic: string = message): void {
  if (warned.has(topic)) return;
  setEnvironmentData(KEY, [...warned.add(topic)]);
  try {
    writeSync(2, `calltime: ${printable(message)}\n`);
  } catch {
    // With stderr closed there is nobody to tell, and the program must go on.
  }
}
