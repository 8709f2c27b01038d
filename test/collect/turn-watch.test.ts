import { channel } from 'node:diagnostics_channel';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TurnWatch } from '../../src/collect/in-process/agent/turn-watch.js';

const clock = vi.hoisted(() => ({ ms: 0 }));
vi.mock('../../src/collect/core/time.js', () => ({ monotonicMs: () => clock.ms }));
vi.mock('node:perf_hooks', () => ({ performance: { nodeTiming: { idleTime: 0 } } }));

const requests = channel('http.server.request.start');

function watch() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const turnsMs: number[] = [];
  const watch = new TurnWatch((turn) => turn.kind === 'turn' && turnsMs.push(turn.endMs - turn.startMs));
  onTestFinished(() => {
    watch.stop();
    vi.useRealTimers();
  });
  /** One iteration of the loop: requests that take this long each, and then the timer. */
  function iterate(requestsMs: number[]) {
    for (const ms of requestsMs) {
      requests.publish({});
      clock.ms += ms;
    }
    vi.advanceTimersToNextTimer();
  }
  return { turnsMs, iterate };
}

test('requests part one long iteration of the loop into turns', () => {
  const { turnsMs, iterate } = watch();
  iterate([...Array(40).fill(5), 300, ...Array(40).fill(5)]);
  expect(turnsMs).toEqual([300]);
});

test('a flood of quick requests is left to the timer, until that comes late', () => {
  const { turnsMs, iterate } = watch();
  for (let tick = 0; tick < 80; tick++) iterate(Array(200).fill(0.125));
  expect(requests.hasSubscribers).toBe(false);
  iterate([300]);
  expect([turnsMs, requests.hasSubscribers]).toEqual([[300], true]);

  // As many requests in long iterations would look like stalls to the timer.
  for (let tick = 0; tick < 100; tick++) iterate(Array(1000).fill(0.125));
  expect([turnsMs, requests.hasSubscribers]).toEqual([[300], true]);
});
