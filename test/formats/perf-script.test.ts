import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { weightsByName } from './support.js';

const read = (...lines: string[]) => readRecording(Buffer.from(lines.join('\n')), 'perf.txt');
const MAIN = '\t7f10 JS:*main /my app/a.js:4:14+0x1c (/tmp/perf-7.map)';

it.each([
  ['node 7 5.000001: 2000000 cpu-clock:ppp:', 'seconds', 0.002],
  ['node 7/8 [001] 5.000001:  2000000 task-clock:u: ', 'seconds', 0.002],
  ['V8 Worker 3 8 5.000001: 4500 cycles:', 'count', 4500],
  ['node 7 [000] 5.000001: cpu-clock:', 'count', 1],
  ['node 7 [000] 5.000001: sched:sched_switch: prev_comm=node prev_pid=7', 'count', 1],
])('reads a sample that begins %j', (heading, unit, weight) => {
  const recording = read('# ========', '# captured on : Monday', '#', heading, MAIN);
  expect([recording.unit, weightsByName(recording)]).toEqual([unit, { main: `${weight}/${weight}` }]);
  expect(recording.functions).toEqual([{ file: '/my app/a.js', line: 4, name: 'main' }]);
});

it("joins what each of V8's compilers made of one function", () => {
  const tiers = ['JS:~', 'JS:^', "JS:+'", 'JS:o*', 'LazyCompile:*', 'Function:'];
  const samples = tiers.flatMap((tier) => ['node 7 5.0: cycles:', `\t7f10 ${tier}f /a.js:2:1 (/tmp/perf-7.map)`]);
  expect(weightsByName(read(...samples))).toEqual({ f: '6/6' });
});

it('names native frames by symbol, else by library', () => {
  const frames = [
    '\tff81 do_syscall_64+0x3 ([kernel.kallsyms])',
    '\t7f [unknown] (/lib/libc.so.6 (deleted))',
    '\t0 [unknown] ([unknown])',
  ];
  frames.push(
    '\tc4 v8::(anonymous namespace)::Invoke(int)+0x1 (/usr/bin/node)',
    '\t7f RegExp:a (b)+0x1 (/tmp/perf-7.map)',
  );
  expect(read('node 7 5.0: cycles:', ...frames, MAIN).functions.map(({ name }) => name)).toEqual([
    '<native> do_syscall_64',
    '<native> [libc.so.6]',
    '<native>',
    '<native> v8::(anonymous namespace)::Invoke(int)',
    'RegExp: a (b)',
    'main',
  ]);
});

it('reads samples that were taken without -g, by process and thread', () => {
  const recording = read(
    ...['7/7', '7/8', '9/9', '7/8'].map((ids) => `   node ${ids} 5.0: 1000000 cpu-clock: ${MAIN}`),
  );
  expect(weightsByName(recording)).toEqual({ main: '0.004/0.004' });
  expect(recording.threads.map(({ process, threadId }) => `${process.pid}/${threadId}`)).toEqual(['7/7', '7/8', '9/9']);
});

it('reads only the first event, and says so', () => {
  const recording = read('node 7 5.0: 30 cycles:', MAIN, '', 'node 7 5.1: 9 cache-misses:', MAIN);
  expect(weightsByName(recording)).toEqual({ main: '30/30' });
  expect(recording.notes).toContain('perf.txt: only cycles was read, not 1 sample of other events');
});

it('names the flag of Node that was missing', () => {
  const native = read('node 7 5.0: cycles:', '\t10 inner (/a)', '\t20 outer (/a)');
  expect(weightsByName(native)).toEqual({ outer: '0/1', inner: '1/1' });
  expect(native.notes).toEqual([expect.stringContaining('--perf-basic-prof')]);
  const interpreted = read(
    'node 7 5.0: cycles:',
    '\t10 Builtins_InterpreterEntryTrampoline+0xdc (/usr/bin/node)',
    MAIN,
  );
  expect(interpreted.notes).toEqual([expect.stringContaining('--interpreted-frames-native-stack')]);
});
