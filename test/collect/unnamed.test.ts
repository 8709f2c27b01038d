import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeThread, identify } from '../../src/collect/core/identity.js';
import { readSettings } from '../../src/collect/core/settings.js';
import { namingUntil, readUnnamed } from '../../src/collect/in-process/agent/unnamed.js';
import { project, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

/** Two samples of the method on the first line of a file. */
function partIn(url: string) {
  const callFrame = { functionName: 'work', scriptId: '1', url, lineNumber: 0, columnNumber: 14 };
  const root = { functionName: '(root)', scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 };
  const nodes = [
    { id: 1, callFrame: root, children: [2] },
    { id: 2, callFrame },
  ];
  const profile = { nodes, startTime: 0, endTime: 2000, samples: [2, 2], timeDeltas: [1000, 1000] };
  const reading = { slice: { profile }, sampling: { mode: 'wall', rateHz: 1000 }, maps: {} };
  return { kind: 'part', thread: describeThread(readSettings({}), identify()), measured: { reading }, isLast: false };
}

test('soon after a process begins to leave, it saves its samples for the command to name', async () => {
  const sources = project({ 'a.js': 'class A { work() {} }', 'b.js': 'class B { work() {} }' });
  const directory = project();
  const name = namingUntil(() => true, directory);
  expect(Object.keys(statsByName(name(partIn(join(sources, 'a.js')))))).toEqual(['A.work']);

  const leavingMs = Date.now();
  await until(() => Date.now() > leavingMs + 100);
  expect(name(partIn(join(sources, 'b.js')))).toMatchObject({ functions: [], threads: [{ name: expect.any(String) }] });
  const [saved] = readdirSync(directory);
  expect(Object.keys(statsByName(readUnnamed(join(directory, saved))))).toEqual(['B.work']);
});
