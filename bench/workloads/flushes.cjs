// With TypeScript loaded, prints what flushes cost: `pause` and `restart` in seconds, or `memory` as a ratio.
const { Session } = require('node:inspector');
const { setImmediate: turn, setTimeout: sleep } = require('node:timers/promises');
const ts = require('typescript-5');

const SOURCE = 'export function double<T extends number>(values: T[]) { return values.map((value) => value * 2); }';

function workFor(ms) {
  for (const endMs = performance.now() + ms; performance.now() < endMs; ) ts.transpileModule(SOURCE, {});
}

/** What the watchdog has this thread do each second. */
function flush() {
  for (const obey of globalThis[Symbol.for('calltime.agents')].values()) obey({ action: 'flush' });
}

function medianSeconds(step) {
  workFor(1000);
  const times = Array.from({ length: 5 }, () => {
    workFor(700);
    const startMs = performance.now();
    step();
    return (performance.now() - startMs) / 1000;
  });
  return times.sort((a, b) => a - b)[2];
}

async function memoryAfter(flushes) {
  for (let count = 0; count < flushes; count++) {
    workFor(20);
    flush();
    await turn();
  }
  await sleep(200);
  globalThis.gc();
  return process.memoryUsage.rss();
}

const MEASURES = {
  pause: () => medianSeconds(flush),
  restart() {
    const session = new Session();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.setSamplingInterval', { interval: 10_000 });
    session.post('Profiler.start');
    return medianSeconds(() => {
      session.post('Profiler.stop');
      session.post('Profiler.start');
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
