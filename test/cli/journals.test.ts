import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { followJournals } from '../../src/cli/follow.js';
import { gatherJournals } from '../../src/cli/launch/journals.js';
import { encodeChunk, JOURNAL_HEADER } from '../../src/formats/journal/format.js';
import { project, until } from '../support/programs.js';
import { recordingFromText, statsByName } from '../support/recordings.js';

const chunkOf = (text: string) => encodeChunk(recordingFromText(text));
const journalOf = (...chunks: Buffer[]) => Buffer.concat([JOURNAL_HEADER, ...chunks]);

test('a follower gets each chunk once, also one that it first saw half written, and none from a hidden file', async () => {
  const second = chunkOf('second 1');
  const first = journalOf(chunkOf('first 1'), second.subarray(0, 20));
  const folder = project({ 'a.calltime': first, '.b.calltime': journalOf(chunkOf('hidden 1')) });
  const names: string[] = [];
  const following = followJournals([folder], 'start', (slice) => names.push(slice.functions[0].name));
  await until(() => names.length > 0);
  appendFileSync(join(folder, 'a.calltime'), second.subarray(20));
  expect([following.stop(), names]).toEqual([true, ['first', 'second']]);
});

test('a journal that a kill has torn gives its whole chunks once, and a note', async () => {
  const torn = journalOf(chunkOf('work 2'), chunkOf('lost 1').subarray(0, 20));
  const folder = project({ 'a.calltime': torn, 'b.calltime': journalOf(chunkOf('work 3')) });
  const recording = await gatherJournals(folder, Promise.resolve());
  expect(statsByName(recording)).toEqual({ work: expect.objectContaining({ self: 5 }) });
  expect(recording.notes).toEqual([expect.stringContaining('cut short or damaged')]);
});
