import { gunzipSync } from 'node:zlib';
import { formatNamed } from '../../src/formats/registry.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { NO_STACK, type Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { testThread } from '../support/recordings.js';

export function write(format: string, recording: Recording): Buffer {
  return Buffer.from(formatNamed(format)?.write?.(recording) as string);
}

export function unzipped(bytes: Buffer): Buffer {
  return bytes[0] === 0x1f ? gunzipSync(bytes) : bytes;
}

/** `self/total` by function name, rounded past what any format loses. */
export function weightsByName(recording: Recording): Record<string, string> {
  const round = (weight: number) => Number(weight.toFixed(5));
  const rows = statsTable(recording).rows.filter((row) => row.total > 0);
  return Object.fromEntries(rows.map((row) => [row.func.name, `${round(row.self)}/${round(row.total)}`]));
}

/** One chain of different functions, with a second at its end, or a millisecond at every level. */
export function chain(depth: number, { atEveryLevel = false } = {}): Recording {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread());
  let stack = NO_STACK;
  for (let level = 1; level <= depth; level++) {
    stack = builder.stack(stack, builder.frame(builder.func({ file: '/a.js', line: level, name: `f${level}` })));
    if (atEveryLevel || level === depth)
      builder.addSample(thread, atEveryLevel ? level : 0, stack, atEveryLevel ? 1e-3 : 1);
  }
  return builder.build();
}

export const HOSTILE_NAMES = [
  '</script><b>',
  'say "hi" \\N \\',
  'a;b 7',
  'line\nbreak',
  '\x1b[31mred',
  '=cmd|calc',
  '# not a comment',
  '(1) &amp; {x}',
  '名前 🎉',
];

/** Each name is a function that ran for one second, called by nothing. */
export function recordingOfNames(names: string[]): Recording {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread());
  names.forEach((name, index) => {
    builder.addSample(thread, index * 1000, builder.stackOf([{ file: '/app/a b (x).js', line: index + 1, name }]), 1);
  });
  return builder.build();
}
