// With TypeScript loaded, prints what flushes cost: `pause` and `restart` in seconds, or `memory` as a ratio.
const { readdirSync, statSync } = require('node:fs');
const { Session } = require('node:inspector');
const { join } = require('node:path');
const { setImmediate: turn, setTimeout: sleep } = require('node:timers/promises');
const ts = require('typescript-5');

const SOURCE = 'export function double<T extends number>(values: T[]) { return values.map((value) => value * 2); }';

function workFor(ms) {
  for (const endMs = performance.now() + ms; performance.now() < endMs; ) ts.transpileModule(SOURCE, {});
}

function medianSeconds(measure) {
  workFor(1000);
  return Array.from({ length: 5 }, measure).sort((a, b) => a - b)[2] / 1000;
}

function journalBytes() {
  const folder = process.env.CALLTIME_DIR;
  const names = readdirSync(folder).filter((name) => name.includes(`-${process.pid}-`));
  return names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

/** Spins until the journal grows, and gives the longest time for which this thread did not run meanwhile. */
function longestGapMs() {
  const bytes = journalBytes();
  let longestMs = 0;
  for (let lastMs = performance.now(), isFlushed = false; !isFlushed; ) {
    isFlushed = journalBytes() > bytes;
    const nowMs = performance.now();
    longestMs = Math.max(longestMs, nowMs - lastMs);
    lastMs = nowMs;
  }
  return longestMs;
}

/** It is run with a flush every 20 ms. */
async function memoryAfter(flushes) {
  for (let count = 0; count < flushes; ) {
    const bytes = journalBytes();
    workFor(10);
    await turn();
    if (journalBytes() > bytes) count++;
  }
  await sleep(200);
  globalThis.gc();
  return process.memoryUsage.rss();
}

const MEASURES = {
  pause: () =>
    medianSeconds(() => {
      longestGapMs();
      workFor(700);
      return longestGapMs();
    }),
  restart() {
    const session = new Session();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.setSamplingInterval', { interval: 10_000 });
    session.post('Profiler.start');
    return medianSeconds(() => {
      workFor(700);
      const startMs = performance.now();
      session.post('Profiler.stop');
      session.post('Profiler.start');
      return performance.now() - startMs;
    });
  },
  async memory() {
    // So that V8 has compiled and sized its heap before the first figure.
    workFor(3000);
    const early = await memoryAfter(100);
    return (await memoryAfter(900)) / early;
  },
};
Promise.resolve(MEASURES[process.argv[2]]()).then(console.log);
