// The writer's side of the messages, against threads that the test plays.
import { MessageChannel } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readSettings } from '../../src/collect/core/settings.js';
import { warnOnce } from '../../src/collect/core/warn.js';
import { Writer } from '../../src/collect/helpers/writer/writer.js';
import { sharedCells, THREAD_CELLS, WAKE_UPS } from '../../src/collect/protocol/shared-cells.js';
import { readPaths } from '../../src/formats/read.js';
import { project, until } from '../support/programs.js';
import { recordingFromText, statsByName, testThread } from '../support/recordings.js';

vi.mock('../../src/collect/core/warn.js');

function startWriter() {
  const { port1: agentPort, port2: port } = new MessageChannel();
  onTestFinished(() => agentPort.close());
  const job = { settings: { ...readSettings({}), directory: project() }, port, isGone: sharedCells(1) };
  new Writer({ ...job, destination: { kind: 'journal' } }, () => {}).start();

  /** A thread that measures itself, and hands over each of `parts` in turn. */
  function announce(threadId: number, parts: string[]) {
    const { port1, port2 } = new MessageChannel();
    onTestFinished(() => port1.close());
    const startMs = Date.now();
    const thread = testThread({ id: `test/${threadId}`, threadId, name: `t${threadId}`, startMs, endMs: startMs });
    const calls: string[] = [];
    port1.on('message', ({ id, method, args }) => {
      calls.push(`${method}(${args})`);
      const recording = recordingFromText(method === 'readLocally' ? (parts.shift() ?? '') : '', { thread });
      port1.postMessage({ kind: 'reply', id, result: { endMs: Date.now(), measured: { recording } } });
    });
    agentPort.postMessage({ kind: 'announce', thread, ancestors: threadId ? [0] : [], port: port2 }, [port2]);
    const start = () =>
      port1.postMessage({ kind: 'start', access: { kind: 'local' }, cells: sharedCells(THREAD_CELLS) });
    return { port: port1, calls, start };
  }

  async function sync(request: object) {
    const [done, cells] = [sharedCells(1), sharedCells(THREAD_CELLS)];
    agentPort.postMessage({ kind: 'sync', request, done, cells });
    await until(() => Atomics.load(cells, WAKE_UPS));
    expect(done[0]).toBe(1);
  }
  return { announce, sync, isGone: () => job.isGone[0] === 1, saved: () => readPaths([job.settings.directory]) };
}

test('a thread is woken only when its parts are on disk, and the last is asked for once', async () => {
  const { announce, sync, saved, isGone } = startWriter();
  const main = announce(0, ['first 2']);
  main.start();
  await sync({ reason: 'dump' });
  expect(statsByName(saved()).first.self).toBe(2);
  expect(isGone()).toBe(false);

  await sync({ reason: 'stop' });
  await until(() => main.calls.includes('stop()'));
  expect(main.calls.filter((call) => call !== 'readLocally(false)')).toEqual(['readLocally(true)', 'stop()']);
  expect([isGone(), saved().notes]).toEqual([true, []]);
});

test('the end of a worker ends its recording and no other', async () => {
  const { announce, sync } = startWriter();
  const [main, worker] = [announce(0, []), announce(1, [])];
  main.start();
  worker.start();
  await sync({ reason: 'thread end', threadId: 1 });
  expect([main, worker].map(({ calls }) => calls.includes('readLocally(true)'))).toEqual([false, true]);
  await sync({ reason: 'exit' });
});

test('a thread that never starts, fails, or goes without its last part gets a note, and holds nobody up', async () => {
  const { announce, sync, saved } = startWriter();
  const [, failing, vanishing] = [1, 2, 3].map((threadId) => announce(threadId, []));
  failing.port.postMessage({ kind: 'failure', cause: 'no room' });
  vanishing.start();
  await until(() => vanishing.calls.length > 0);
  vanishing.port.close();
  await sync({ reason: 'exit' });

  expect(saved().notes.toSorted()).toEqual([
    expect.stringMatching(/"t1" .* was not profiled/),
    expect.stringMatching(/"t2" .* could not be profiled to its end: no room/),
    expect.stringMatching(/"t3" .* was stopped before it could hand in all of its profile/),
  ]);
  expect(warnOnce).toHaveBeenCalledExactlyOnceWith('cannot profile this process: no room');
});
