import { expect, test } from 'vitest';
import { statsTable } from '../../src/model/stats-table.js';
import { recordingFromText, statsByName } from '../support/recordings.js';

test('counts recursion once in a total, for functions and for edges', () => {
  const { walk } = statsByName(
    recordingFromText(`
      main;walk;walk;walk  3
      main;walk            1
    `),
  );
  expect(walk).toMatchObject({ self: 4, total: 4, totalSamples: 4 });
  expect(walk.callers.map(({ caller, self, total }) => [caller.func.name, self, total])).toEqual([
    ['main', 1, 4],
    ['walk', 3, 3],
  ]);
});

test('states idle time apart', () => {
  const table = statsTable(
    recordingFromText(`
      serve   1
      <idle>  9
    `),
  );
  expect(table).toMatchObject({ total: 1, idle: 9, samples: 1 });
  expect(table.rows.map((row) => row.func.name)).toEqual(['serve']);
});

test('gives a suspended caller none of the time', () => {
  const stats = statsByName(
    recordingFromText(`
      handler                    1
      handler#4;query#9;<await>  30
      handler#4;query            2
    `),
  );
  expect(stats).toMatchObject({ handler: { total: 1 }, query: { total: 2, callers: [] } });
});
