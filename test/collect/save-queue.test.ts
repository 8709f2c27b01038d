import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { describeThread, identify } from '../../src/collect/core/identity.js';
import { readSettings } from '../../src/collect/core/settings.js';
import { monotonicMs } from '../../src/collect/core/time.js';
import { SaveQueue } from '../../src/collect/helpers/writer/save-queue.js';
import { readDeferred } from '../../src/collect/protocol/deferred-symbolization.js';
import { project } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

vi.mock('../../src/collect/core/time.js', { spy: true });

/** Two samples of the method on the first line of a file. */
function measuredIn(url: string) {
  const callFrame = { functionName: 'work', scriptId: '1', url, lineNumber: 0, columnNumber: 14 };
  const root = { functionName: '(root)', scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 };
  const nodes = [
    { id: 1, callFrame: root, children: [2] },
    { id: 2, callFrame },
  ];
  const profile = { nodes, startTime: 0, endTime: 2000, samples: [2, 2], timeDeltas: [1000, 1000] };
  return { reading: { slice: { profile }, sampling: { mode: 'wall', rateHz: 1000 }, maps: {} } };
}

test('soon after a launched process begins to end, it leaves its samples for the command to name', async () => {
  const sources = project({ 'a.js': 'class A { work() {} }', 'b.js': 'class B { work() {} }' });
  const settings = { ...readSettings({}), isLaunched: true, directory: project() };
  const saved = [];
  // Each recording takes a second.
  vi.mocked(monotonicMs).mockImplementation(() => 1000 * saved.length);
  const queue = new SaveQueue({ add: (recording) => saved.push(recording) }, settings, expect.fail);
  for (const name of ['a.js', 'b.js']) queue.add(describeThread(settings, identify()), measuredIn(join(sources, name)));
  await queue.drain({ isUrgent: true });

  expect(saved.map((recording) => Object.keys(statsByName(recording)))).toEqual([['A.work'], []]);
  const [deferred] = readdirSync(settings.directory);
  expect(Object.keys(statsByName(readDeferred(join(settings.directory, deferred))))).toEqual(['B.work']);
});
