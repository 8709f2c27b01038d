import { expect, test } from 'vitest';
import { merge } from '../../src/model/transforms.js';
import { processesAsJson, processesAsText } from '../../src/report/processes.js';
import { dedent, recordingFromText } from '../support/recordings.js';

function thread(command: string, pid: number, parentPid: number, startSeconds: number, stacks: string, threadId = 0) {
  const process = { id: command, pid, parentPid, command };
  const name = threadId === 0 ? 'main' : 'pool';
  const startMs = 1e6 + startSeconds * 1000;
  return recordingFromText(stacks, { thread: { id: `${command}/${threadId}`, process, threadId, name, startMs } });
}

const recording = merge([
  thread('npm run build', 10, 1, 0, 'main 2\n<idle> 18'),
  thread('node lint.js', 11, 10, 10, 'main 10'),
  thread('node lint.js', 11, 10, 12, 'check 4', 1),
  thread('node fork.js', 12, 11, 15, 'main 1'),
  thread('node tsc', 11, 10, 2, 'main 5'),
]);

test('shows who started whom and when, also where a pid was reused', () => {
  expect(dedent(processesAsText(recording).split('\n\n')[2])).toBe(
    dedent(`
      pid     start  duration      busy  when                  command
       10      +0 s    20.0 s    2.00 s  ████████████████████  npm run build
       11   +2.00 s    5.00 s    5.00 s  ··█████·············  ├─ node tsc
       11   +10.0 s    10.0 s    14.0 s  ··········██████████  └─ node lint.js
            +10.0 s    10.0 s    10.0 s  ··········██████████     ├─ thread 0: main
            +12.0 s    4.00 s    4.00 s  ············████····     ├─ thread 1: pool
       12   +15.0 s    1.00 s    1.00 s  ···············█····     └─ node fork.js`),
  );
});

test('gives the same as JSON', () => {
  const { processes } = JSON.parse(processesAsJson(recording));
  expect(processes.map(({ pid, busy, threads }) => [pid, busy, threads.length])).toEqual([
    [10, 2, 1],
    [11, 5, 1],
    [11, 14, 2],
    [12, 1, 1],
  ]);
});
