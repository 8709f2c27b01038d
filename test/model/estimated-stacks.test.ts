import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RecordingBuilder } from '../../src/model/builder.js';
import { callTree } from '../../src/model/call-tree.js';
import { ESTIMATE_NOTE, needsEstimatedStacks, withEstimatedStacks } from '../../src/model/estimated-stacks.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { merge } from '../../src/model/transforms.js';
import {
  dedent,
  functionFromText,
  recordingFromText,
  statsByName,
  testThread,
  treeAsText,
} from '../support/recordings.js';

/** Forgets the stacks. Each sample stands for one call of everything in it. */
function tableOf(text: string, { isTimed = true } = {}): Recording {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ id: 'table', measurement: { method: 'table', clock: 'wall' } }));
  for (const row of statsTable(recordingFromText(text)).rows) {
    const callee = builder.func(row.func);
    const calls = Math.max(
      row.totalSamples,
      row.callers.reduce((sum, edge) => sum + edge.totalSamples, 0),
    );
    builder.addTotals(thread, 0, callee, { ...row, calls, primitiveCalls: row.totalSamples });
    for (const edge of row.callers) {
      const counts = { calls: edge.totalSamples, primitiveCalls: edge.totalSamples };
      builder.addEdge(thread, 0, builder.func(edge.caller.func), callee, isTimed ? { ...edge, ...counts } : counts);
    }
  }
  return builder.build();
}

const sortedTree = (recording: Recording) => treeAsText(recording, callTree(recording)).split('\n').sort();

it('leaves a recording with stacks as it is', () => {
  const recording = recordingFromText('a;b 1');
  expect(needsEstimatedStacks(recording)).toBe(false);
  expect(withEstimatedStacks(recording)).toBe(recording);
});

it.each([true, false])('divides a shared function among its callers (timed edges: %s)', (isTimed) => {
  const estimated = withEstimatedStacks(tableOf('main;a;shared;leaf 6\nmain;b;shared;leaf 2\nmain;b 1', { isTimed }));
  const tree = dedent(`
    main 9 (0)
      a 6 (0)
        shared 6 (0)
          leaf 6 (6)
      b 3 (1)
        shared 2 (0)
          leaf 2 (2)
  `);
  expect(sortedTree(estimated)).toEqual(tree.split('\n').sort());
  expect(estimated.notes).toEqual([ESTIMATE_NOTE]);
  expect(needsEstimatedStacks(estimated)).toBe(false);
});

it('keeps counts, and the samples of other threads', () => {
  const estimated = withEstimatedStacks(merge([recordingFromText('x;a 5'), tableOf('main;a 2')]));
  expect(statsByName(estimated)).toMatchObject({ a: { calls: 2, self: 7, selfSamples: 5 }, x: { total: 5 } });
});

it('puts the work of a recursion under all that lead to it', () => {
  const { load, work } = statsByName(withEstimatedStacks(tableOf('main;exec;load;exec;work 90\nmain;exec;load 10')));
  expect(work.total).toBeCloseTo(90, 6);
  expect(load.total).toBeGreaterThan(90);
});

it('keeps every self weight for any stacks, and every total where there is no recursion', () => {
  const stack = fc.tuple(
    fc.array(fc.constantFrom(...'abcdef'), { minLength: 1, maxLength: 7 }),
    fc.integer({ min: 1, max: 9 }),
  );
  const property = fc.property(fc.array(stack, { minLength: 1 }), fc.boolean(), (stacks, isAcyclic) => {
    const lines = stacks.map(
      ([names, count]) => `${(isAcyclic ? [...new Set(names)].sort() : names).join(';')} ${count}`,
    );
    const table = tableOf(lines.join('\n'));
    const estimated = statsByName(withEstimatedStacks(table));
    const { rows, total } = statsTable(table);
    for (const row of rows) {
      expect(estimated[row.func.name].self).toBeCloseTo(row.self, 6);
      if (isAcyclic) expect(Math.abs(estimated[row.func.name].total - row.total)).toBeLessThan(total / 100);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 24 });
});

it('stays small on a graph with 2 to the 60 paths', () => {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ measurement: { method: 'table', clock: 'wall' } }));
  const pairAt = (level: number) => ['a', 'b'].map((name) => builder.func(functionFromText(name + level)));
  for (let level = 0; level <= 60; level++) {
    for (const func of pairAt(level)) {
      builder.addTotals(thread, 0, func, { calls: 2, primitiveCalls: 2, self: level === 60 ? 2 : 0, total: 2 });
      for (const caller of level > 0 ? pairAt(level - 1) : []) {
        builder.addEdge(thread, 0, caller, func, { calls: 1, primitiveCalls: 1, self: level === 60 ? 1 : 0, total: 1 });
      }
    }
  }
  const estimated = withEstimatedStacks(builder.build());
  expect(estimated.samples.stack.length).toBeLessThanOrEqual(5000);
  expect(statsTable(estimated).total).toBeCloseTo(4, 9);
});
