import { RecordingBuilder } from '../../src/model/builder.js';
import { copyInto } from '../../src/model/copy.js';
import { type DiffOptions, diffRecordings, type ProfileDiff } from '../../src/model/diff/diff.js';
import { checkGates, type GateOptions } from '../../src/model/diff/gates.js';
import { NO_STACK, type Recording, type Thread } from '../../src/model/recording.js';
import { functionFromText, testThread } from '../support/recordings.js';

const linesOf = (text: string) =>
  [...text.matchAll(/^\s*(\S.*?)\s+(\d+)(?:\*(\d+))?$/gm)].map(([, path, count, ms = 1]) => ({
    funcs: path.split(';').map(functionFromText),
    count: Number(count),
    ms: Number(ms),
  }));

export function inFolder(cwd: string | undefined): Partial<Thread> {
  return { process: { ...testThread().process, cwd } };
}

/** `main;parse 300` is 300 samples of a millisecond, and `main;parse 300*5` is 300 that took five each. */
export function sampled(text: string, described: Partial<Thread> = {}): Recording {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread(described));
  for (const { funcs, count, ms } of linesOf(text)) {
    const stack = funcs.reduce((parent, func) => builder.stack(parent, builder.frame(builder.func(func), 0)), NO_STACK);
    if (count > 0) builder.addSample(thread, 0, stack, (count * ms) / 1000, count);
  }
  return builder.build();
}

/** `main;parse 300` is 300 calls of parse from main, which took no time. */
export function counted(text: string, described: Partial<Thread> = {}): Recording {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ measurement: { method: 'trace', clock: 'wall' }, ...described }));
  for (const { funcs, count } of linesOf(text)) {
    const [callee, caller] = funcs.map((func) => builder.func(func)).reverse();
    const figures = { calls: count, primitiveCalls: count };
    builder.addTotals(thread, 0, callee, figures);
    if (caller !== undefined) builder.addEdge(thread, 0, caller, callee, figures);
  }
  return builder.build();
}

/** As from `run --counts`: `calls` by function, beside the samples of `sampled`. */
export function countedBeside(calls: Record<string, number>, samples: string): Recording {
  const builder = new RecordingBuilder('seconds');
  const described = { measurement: { method: 'count', clock: 'wall', intervalMs: 1 } } as const;
  copyInto(builder, sampled(samples, described));
  for (const [name, count] of Object.entries(calls)) {
    const figures = { calls: count, primitiveCalls: count };
    builder.addTotals(builder.thread(testThread(described)), 0, builder.func(functionFromText(name)), figures);
  }
  return builder.build();
}

/** Each row as `file:line(name) status before>after`, in calls or else in milliseconds of self time. */
export function rowsAsText({ rows, hasCalls }: ProfileDiff): string[] {
  return rows.map(({ func, status, calls, self }) => {
    const [before, after] = hasCalls ? [calls.before, calls.after] : [1000 * self.before, 1000 * self.after];
    return `${func.file}:${func.line}(${func.name}) ${status} ${Math.round(before)}>${Math.round(after)}`;
  });
}

/** What fails the gates: `total`, or a function's name. */
export function failures(before: Recording, after: Recording, options: GateOptions & DiffOptions): string[] {
  return checkGates(diffRecordings(before, after, options), options)
    .flatMap((gate) => gate.failures)
    .map(({ scope, row }) => (scope === 'total' ? scope : `${row?.func.name}`));
}
