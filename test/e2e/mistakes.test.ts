import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { calltime, node, project, REGISTER, ROOT } from '../support/programs.js';
import { pstatsFromText } from '../support/pstats.js';

const FILES = {
  'app.js': 'console.log("ran")',
  'app.py': 'print(1)',
  'src/lib.js': '',
  'a.pstats': pstatsFromText('main 1 1 1'),
  'page.html': '<!doctype html>',
  'c++.folded': '# unit: microseconds 0\nmain;work 2000000\n',
};

test.for([
  ['app.js', 2, "did you mean 'calltime run app.js'?"],
  ['a.pstats', 2, "did you mean 'calltime report a.pstats'?"],
  ['help rum', 2, "unknown command 'rum'"],
  ['trace --mode cpu app.js', 2, "it belongs to 'calltime run'"],
  ['run --async app.js', 2, "it belongs to 'calltime trace'"],
  ['run --exclude lib app.js', 2, 'add --counts'],
  ['attach --counts', 2, "a running process cannot be counted; start it with 'calltime run --counts'"],
  ['run --subprocesses app.js', 2, 'profiled by default'],
  ['run --inspect=9230 app.js', 2, 'write -- node OPTION SCRIPT'],
  ['run --flamegraph app.js', 2, 'write -o FILE.html'],
  ['run --sampling-rate 5khz app.js', 2, 'write --rate'],
  ['run -a app.js', 2, 'every thread is included by default'],
  ['run --tre app.js', 2, 'did you mean --tree?'],
  ['trace --callers fib app.js', 2, 'write --filter fib'],
  ['run src', 2, 'that is a folder'],
  ['run a.pstats', 2, 'use calltime report a.pstats'],
  ['run app.py', 2, '--python -- python3 app.py'],
  ['run --source-root nope -o a.html app.js', 2, '--source-root nope is not a folder'],
  ['dump localhost:9229', 2, 'for an address, use --url'],
  ['env app.js', 2, 'app.js is a file'],
  ['env --max-disk 500 profiles', 2, 'Expected a size such as 500mb'],
  ['report app.js', 1, 'to profile a script, use calltime run'],
  ['report page.html', 1, 'a report cannot be read back'],
  ['report a.pstats --since 14:05', 1, 'cannot cut 1 profile with no times'],
] as const)('calltime %s is refused in one line, with the remedy', async ([line, exit, remedy]) => {
  const { stdout, stderr, code } = await calltime(line.split(' '), { cwd: project(FILES) });
  expect([code, stdout, stderr.split('\n')]).toEqual([exit, '', [expect.stringContaining(remedy), '']]);
});

test.for([
  ['run app.js -o late.html', "calltime: -o went to the program: calltime's options come before it\n"],
  ['run app.js -o out.txt', ''],
  ['trace --include nothing app.js', 'calltime: nothing that ran matches --include nothing\n'],
  ['trace --include app.js app.js', ''],
])('calltime %s runs, and says %j', async ([line, stderr]) => {
  const result = await calltime(line.split(' '), { cwd: project(FILES) });
  expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(/^ran\n/), stderr });
});

test('--since says that it leaves out a profile with no times', async () => {
  const { stdout } = await calltime(['report', 'a.pstats', 'c++.folded', '--since', '0s'], { cwd: project(FILES) });
  expect(stdout).toContain('leave out 1 profile with no times');
  expect(stdout).toContain('work');
});

test('a file after --callers need not be a valid pattern', async () => {
  const { stdout } = await calltime(['report', '--callers', 'c++.folded'], { cwd: project(FILES) });
  expect(stdout).toMatch(/work\n.*<- main/);
});

test.for([
  ['CALLTIME_MAX_DISK', '500', 'CALLTIME_MAX_DISK=500 is ignored'],
  ['CALLTIME_PUSH_URL', 'localhost:4040', 'CALLTIME_PUSH_URL is ignored'],
])('%s=%s warns once, however long the program runs', async ([name, value, warning]) => {
  for (const code of ['', 'setTimeout(() => {}, 600)']) {
    const cwd = project({ 'app.js': code });
    const { stderr } = await node(['--require', REGISTER, 'app.js'], { cwd, env: { [name]: value } });
    expect(stderr.split('\n')).toEqual([expect.stringContaining(warning), '']);
    expect(existsSync(join(cwd, 'calltime-profiles'))).toBe(true);
  }
});

test.for([
  ["run(() => {}, { filename: 'a' })", 'run has no option filename; it has file, sort, limit, stream, mode'],
  ['run(5)', 'as in run(() => work(x))'],
  ['new Profile().printStats({ limt: 3 })', 'printStats has no option limt'],
  ['new Profile().printStats(10)', 'pass { limit: 10 }'],
  ["new Stats('a.pstats', { steam: 1 })", 'Stats has no option steam'],
  ["new Stats('a.pstats').printStats({ limit: 3 })", 'for ten rows, pass 10'],
  ["new Stats('a.pstats').dumpStats('a.calltime')", 'Stats writes only pstats'],
  ["new ProfilerManager({ dir: 'x', logger: console.log })", 'ProfilerManager has no option dir'],
  ["new ProfilerManager().run('tag', () => {})", 'run takes a function, then its tag'],
  ["new SimpleProfiler().measure(() => {}, 'a')", 'measure takes a name, then a function'],
  ['new SimpleProfiler().merge(new SimpleProfiler())', 'pass profiler.snapshot()'],
])('%s says what to write instead', async ([call, remedy]) => {
  const program = `const { run, Profile, Stats, ProfilerManager } = require(${JSON.stringify(ROOT)});
    const { SimpleProfiler } = require(${JSON.stringify(join(ROOT, 'dist/sections'))});
    try { ${call} } catch (error) { console.log(error.message) }`;
  expect((await node(['-e', program], { cwd: project(FILES) })).stdout).toContain(remedy);
});
