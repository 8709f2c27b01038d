import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { IdleTime } from '../../src/collect/protocol/trace/idle-time.js';
import { TraceReader } from '../../src/collect/protocol/trace/trace-reader.js';
import { merge } from '../../src/model/transforms.js';
import { project, REGISTER, ROOT } from '../support/programs.js';
import { statsByName, testThread } from '../support/recordings.js';

/** Traces a program in a worker, on a clock that ticks once for each reading, and gives a reader on this thread. */
async function tracedWorker(program: string, options = {}) {
  const cwd = project({
    'program.js': program,
    'worker.js': `
      const { parentPort, workerData: { options, cells, clock } } = require('worker_threads');
      const { runtime } = require(${JSON.stringify(join(ROOT, 'lib/collect/in-process/tracer/runtime.js'))});
      const run = require('./program.js');
      const events = [];
      const timer = () => ++clock[0];
      const { source } = runtime().openTrace({ timer, ...options }, { onEvent: (event) => events.push(event) });
      run(() => true).then(() => {
        parentPort.postMessage({ source, events });
        return run(() => Atomics.load(cells, 0) === 1);
      }).then((rounds) => parentPort.postMessage(rounds + 1));`,
  });
  const cells = new Int32Array(new SharedArrayBuffer(4));
  const clock = new Float64Array(new SharedArrayBuffer(8));
  const worker = new Worker(join(cwd, 'worker.js'), {
    workerData: { options, cells, clock },
    execArgv: ['--require', REGISTER],
    env: { CALLTIME_MODE: 'manual', CALLTIME_MAX_CACHE: '0' },
  });
  onTestFinished(() => void worker.terminate());
  const [{ source, events }] = await once(worker, 'message');
  const newReader = () => {
    const reader = new TraceReader(source, {
      callClock: () => undefined,
      waitClock: () => clock[0],
      receiveEvents() {},
    });
    for (const event of events) reader.symbols.add(event);
    return reader;
  };
  async function stop() {
    Atomics.store(cells, 0, 1);
    return (await once(worker, 'message'))[0];
  }
  return { newReader, stop };
}

describe('a reader that takes from a running thread hundreds of times', () => {
  const PROGRAM = `
    function leaf() {}
    function descend(depth) { if (depth > 0) descend(depth - 1); else leaf(); }
    async function wait() { await null; descend(3); }
    module.exports = async function run(isOver) {
      let rounds = 0;
      do { await wait(); rounds++; } while (!isOver());
      return rounds;
    };`;

  test('gets every call, and the same times and waits as one that reads once at the end', async () => {
    const { newReader, stop } = await tracedWorker(PROGRAM, { async: true });
    const reader = newReader();
    const parts = [];
    while (parts.length < 200) {
      const part = reader.take(testThread(), false);
      if (part.totals.func.length > 0) parts.push(part);
    }
    const rounds = await stop();
    const often = statsByName(merge([...parts, reader.take(testThread(), true)]));
    const once = statsByName(newReader().take(testThread(), true));

    expect(often.descend).toMatchObject({ calls: 4 * rounds, primitiveCalls: rounds });
    const figures = (rows) =>
      Object.values(rows)
        .map(({ func, calls, self, total, wait }) => [func.name, calls, self, total, wait])
        .sort();
    expect(figures(often)).toEqual(figures(once));
    expect(once.wait.wait).toBeGreaterThan(0);
  });
});

describe('time with an empty stack', () => {
  const stretch = (startMs: number, endMs: number) => ({ startMs, lengthMs: endMs - startMs, count: endMs - startMs });
  const start = () => new IdleTime({ timeMs: 0, idleMs: 50 });

  test('is idle as far as the event loop says, and busy for the rest', () => {
    const time = start();
    time.addReport({ timeMs: 100, idleMs: 125 });
    expect(time.decide([stretch(0, 100)], false)).toEqual({ idle: [stretch(0, 75)], busy: [stretch(75, 100)] });
  });

  test('is held back while a stuck thread owes its report, but is busy from the moment it was asked', () => {
    const time = start();
    time.expectReport(100);
    expect(time.decide([stretch(0, 120)], false)).toEqual({ idle: [], busy: [stretch(100, 120)] });
    time.expectReport(200);
    expect(time.decide([stretch(120, 220)], false)).toEqual({ idle: [], busy: [stretch(120, 220)] });
    time.addReport({ timeMs: 300, idleMs: 110 });
    expect(time.decide([], false)).toEqual({ idle: [stretch(0, 60)], busy: [stretch(60, 100)] });
  });

  test('is idle at the end if no report ever came', () => {
    expect(start().decide([stretch(0, 100)], true)).toEqual({ idle: [stretch(0, 100)], busy: [] });
  });
});
