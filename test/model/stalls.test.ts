import { describe, expect, test } from 'vitest';
import { RecordingBuilder } from '../../src/model/builder.js';
import { coarsen } from '../../src/model/coarsen.js';
import { MIN_TURN_MS } from '../../src/model/recording.js';
import { selectLabels } from '../../src/model/select-labels.js';
import { findStalls } from '../../src/model/stalls/stalls.js';
import { statsTable } from '../../src/model/stats-table.js';
import { merge, selectThreads, selectTime } from '../../src/model/transforms.js';
import { timelineFromText } from '../support/timelines.js';

const stallsOf = (recording, minMs?: number) =>
  findStalls(recording, minMs).stalls.map(({ startMs, endMs, stack, labels }) =>
    [`${Math.round(startMs)}-${Math.round(endMs)}`, stack.map(({ name }) => name).join(';'), labels.route]
      .filter(Boolean)
      .join(' '),
  );

describe('measured turns', () => {
  const busy = `
    handle;query 400
    handle;render;sort 200 GET /report
    handle;render 100 GET /report
    handle;query 400`;

  test('are stalls from the limit on, with the stack and the route that held half of each', () => {
    const recording = timelineFromText(busy, {
      turns: [
        [100, 160],
        [400, 700],
      ],
    });
    expect(stallsOf(recording)).toEqual(['400-700 handle;render;sort GET /report']);
    expect(stallsOf(recording, MIN_TURN_MS)).toHaveLength(2);
    expect(stallsOf(recording, 301)).toEqual([]);
  });

  test('are the only ones, however long a function seems to run', () => {
    expect(stallsOf(timelineFromText(busy, { turns: [] }))).toEqual([]);
  });

  test('are one where their rows overlap, and two where they only touch', () => {
    const turns = [
      [0, 200],
      [0, 400],
      [400, 700],
    ];
    expect(stallsOf(timelineFromText(busy, { turns })).map((stall) => stall.split(' ')[0])).toEqual([
      '0-400',
      '400-700',
    ]);
  });

  test('stay whole in a selection of time that cuts them, and follow a selection of labels', () => {
    const recording = timelineFromText(busy, {
      turns: [
        [400, 700],
        [700, 1000],
      ],
    });
    expect(stallsOf(selectTime(recording, 450, 500))).toEqual(['400-700 handle;render;sort GET /report']);
    expect(stallsOf(selectTime(recording, 0, 400))).toEqual([]);
    expect(stallsOf(selectLabels(recording, [['route', 'GET /report']]))).toHaveLength(1);
  });

  test('can still be selected after the samples are added up', () => {
    const long = timelineFromText('a 50000\nblock 300\na 50000', { turns: [[50_000, 50_300]] });
    const selected = selectTime(coarsen(long, 100, [50_000, 50_300]), 50_000, 50_300);
    expect(statsTable(selected).rows.map(({ func, selfSamples }) => [func.name, selfSamples])).toEqual([['block', 30]]);
  });

  test('are none while the program starts, but are for a module that it loads later', () => {
    const text = '<module>@/app/a.js:1;setUp 500\n<idle> 100\nhandle 10\n<module>@/app/b.js:1 300';
    const turns = [
      [0, 500],
      [610, 910],
    ];
    expect(stallsOf(timelineFromText(text, { turns }))).toEqual(['610-910 <module>']);
    const atOnce = timelineFromText('<module>@/app/a.js:1 500\nthen 200', { turns: [[0, 700]] });
    expect(stallsOf(atOnce)).toEqual(['500-700 then']);
  });

  test("are a worker's only where no main thread is selected", () => {
    const worker = timelineFromText('crunch 500', { turns: [[0, 500]], thread: { id: 'test/1', threadId: 1 } });
    const both = merge([timelineFromText('handle 10', { turns: [] }), worker]);
    expect(stallsOf(both)).toEqual([]);
    expect(stallsOf(selectThreads(both, ({ threadId }) => threadId === 1))).toEqual(['0-500 crunch']);
  });
});

describe.each(['wall', 'busy', 'cpu'])('from samples of %s time alone', (clock) => {
  const inferred = (text: string) => stallsOf(timelineFromText(text, { clock }));
  /** Requests of a millisecond or so, as samples 10 ms apart see them. */
  const requests = 'handle;query 240\n<runtime> 10\nhandle;query 130\n<runtime> 10\n'.repeat(3);

  test('a server that is always busy with short requests has no stall', () => {
    expect(inferred(requests.repeat(5))).toEqual([]);
  });

  test('three blocks among them are exactly three', () => {
    expect(inferred(`${requests}handle;report 300\n`.repeat(3) + requests)).toEqual([
      '1170-1470 handle;report',
      '2640-2940 handle;report',
      '4110-4410 handle;report',
    ]);
  });

  test('a block between idle times is one, also if it does several things and a sample fails', () => {
    expect(inferred('<idle> 200\njob;a 80\njob;b 70\n<native> 10\njob;a;<GC> 80\n<idle> 200\njob 90')).toEqual([
      '200-440 job;a',
    ]);
  });

  test('calls with idle time between them are not one', () => {
    expect(inferred('handle 60\n<idle> 10\n'.repeat(10))).toEqual([]);
  });
});

test('a profile without moments, or of bytes, cannot tell', () => {
  const folded = timelineFromText('block 500', { thread: { importedFrom: 'folded' } });
  const bytes = { ...timelineFromText('block 500'), unit: 'bytes' };
  for (const recording of [folded, bytes, new RecordingBuilder('seconds').build()]) {
    expect(findStalls(recording)).toMatchObject({ stalls: [], evidence: new Set() });
  }
});
