import { expect, test } from 'vitest';
import { RecordingBuilder } from '../../src/model/builder.js';
import { coarsen } from '../../src/model/coarsen.js';
import { NO_STACK } from '../../src/model/recording.js';
import { selectTime } from '../../src/model/transforms.js';
import { functionFromText, linesOf, statsByName, testThread } from '../support/recordings.js';

/** A sample each millisecond: on line 1 for the first half of the time, and then on line 2. */
function longRecording(samples: number) {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ endMs: samples }));
  const func = builder.func(functionFromText('main'));
  const stack = builder.stack(NO_STACK, builder.frame(func));
  for (let timeMs = 0; timeMs < samples; timeMs++) {
    builder.addSample(thread, timeMs, stack, 1);
    builder.addLineWeight(thread, timeMs, builder.frame(func, timeMs < samples / 2 ? 1 : 2), 1);
  }
  return builder.build();
}

test.each([
  [8192, 8192],
  [4096, 4096],
  [4095, 1024],
  [1, 256],
])('with room for %i of 8192 rows, %i are left of the samples and of the lines', (room, rows) => {
  const coarse = coarsen(longRecording(8192), room);
  expect([coarse.samples.stack.length, coarse.lines.frame.length]).toEqual([rows, rows]);
  expect(statsByName(coarse).main).toMatchObject({ self: 8192, selfSamples: 8192 });
  expect(linesOf(coarse, 'main')).toEqual({ 1: 4096, 2: 4096 });
});

test('the lines between two cuts can still be selected', () => {
  const coarse = coarsen(longRecording(8192), 1, [4100, 4090]);
  expect(linesOf(selectTime(coarse, 4090, 4100), 'main')).toEqual({ 1: 6, 2: 4 });
});
