import { RecordingBuilder } from '../../src/model/builder.js';
import { MIN_TURN_MS, type Thread } from '../../src/model/recording.js';
import { functionFromText, testThread } from './recordings.js';

interface Options {
  clock?: string;
  /** `[startMs, endMs]` from the thread's start. With these, the event loop was watched. */
  turns?: number[][];
  thread?: Partial<Thread>;
}

const INTERVAL_MS = 10;

/** One line after the other: `handle;query 30 GET /a` is 30 ms in that stack, for that route, sampled every 10 ms. */
export function timelineFromText(text: string, { clock = 'wall', turns, thread }: Options = {}) {
  const builder = new RecordingBuilder('seconds');
  const measurement = { method: 'sample', clock, intervalMs: INTERVAL_MS };
  const described = testThread({ measurement, minTurnMs: turns && MIN_TURN_MS, ...thread } as Thread);
  const index = builder.thread(described);
  let timeMs = described.startMs;
  for (const [, path, ms, route] of text.matchAll(/^\s*(\S+) (\d+)(?: (.+))?$/gm)) {
    const stack = builder.stackOf(path.split(';').map(functionFromText));
    const labels = builder.labels(route ? { route } : {});
    for (const endMs = timeMs + Number(ms); timeMs < endMs; timeMs += INTERVAL_MS) {
      if (clock === 'wall' || path !== '<idle>') builder.addSample(index, timeMs, stack, INTERVAL_MS / 1000, 1, labels);
    }
  }
  for (const [from, to] of turns ?? []) builder.addTurn(index, described.startMs + from, described.startMs + to);
  builder.thread({ ...described, endMs: timeMs });
  return builder.build();
}
