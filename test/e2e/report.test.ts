import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { complete } from '../../src/cli/browse/complete.js';
import { calltime, project, startCalltime } from '../support/programs.js';
import { pstatsFromText } from '../support/pstats.js';

const TABLE = pstatsFromText(`
  main       1  1  3
  parse      4  2  2
  main>parse 4  2  2
`);

const folder = () =>
  project({
    'a.pstats': TABLE,
    'my file': TABLE,
    'dir/b': TABLE,
    'dir/cut': TABLE.subarray(0, -9),
    'stacks.txt': 'a;b 3\n',
  });

describe('report', () => {
  test('merges files, folders and stdin, and a damaged file in a folder adds nothing', async () => {
    const { stdout, code } = await calltime(['report', 'a.pstats', 'dir', '-', '-s', 'time'], {
      cwd: folder(),
      input: TABLE,
    });
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /15 function calls in 9.000 seconds.*Note: skipped dir.cut: it is truncated.* 12 +6.000 .*parse.*main/s,
    );
  });

  test('writes each table, the same whether or not it keeps the files apart', async () => {
    const cwd = folder();
    const { stdout } = await calltime(['report', 'a.pstats', 'my file', '-o', 'a.json', '-o', 'a.csv', '-o', 'a.txt'], {
      cwd,
    });
    await calltime(['report', 'a.pstats', 'my file', '-o', 'b.json', '-o', 'b.calltime'], { cwd });
    const [json, csv, text, apart] = ['a.json', 'a.csv', 'a.txt', 'b.json'].map((name) =>
      readFileSync(join(cwd, name), 'utf8'),
    );
    expect(stdout).toBe('');
    expect(JSON.parse(json).functions[1]).toMatchObject({ ncalls: 8, callers: [{ name: 'main', ncalls: 8 }] });
    expect(apart).toBe(json);
    expect(csv).toContain('parse,/app/app.js,1,8,8,4,4\n');
    expect(text).toContain('10 function calls');
  });

  test('tells the pattern of --callers from a file that follows it', async () => {
    const cwd = folder();
    const [all, some] = await Promise.all(
      [
        ['--callers', 'a.pstats'],
        ['--callers', 'main', 'a.pstats'],
      ].map((args) => calltime(['report', ...args], { cwd })),
    );
    expect(all.stdout).toContain('<- /app/app.js:1(main)');
    expect(some.stdout).toMatch(/called by...\n.*\(main\)\n$/);
  });

  test.for([
    [['a.pstats', 'stacks.txt'], 1, /cannot add stacks.txt \(plain counts\) to a.pstats \(time\)/],
    [['dir/cut'], 1, /dir.cut: it is truncated/],
    [[], 2, /name a profile/],
    [['--processes', 'a.pstats', '-o', 'x.svg'], 2, /--processes writes .txt or .json/],
    [['--live', 'a.pstats/x'], 2, /--live follows a folder/],
  ] as const)('refuses %j in one line', async ([args, exit, message]) => {
    const { stderr, code } = await calltime(['report', ...args], { cwd: folder() });
    expect([code, stderr.split('\n')]).toEqual([exit, [expect.stringMatching(message), '']]);
  });

  test('takes a closed pipe for no error', async () => {
    const { child, ended } = startCalltime(['report', 'a.pstats'], { cwd: folder() });
    child.stdout?.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('browse', () => {
  test('takes commands from a pipe, and outlives every bad one', async () => {
    const bad = ['stats', 'bogus', 'constructor', 'read', 'read none', 'add dir/cut'];
    const good = [
      'read a.pstats',
      'add my file',
      'strip',
      'sort ti name',
      'sort x',
      'reverse',
      'stats 1.0 1',
      'stats 7.5',
    ];
    const input = [...bad, '', ...good, 'callers parse', 'read', 'callees .5', 'help sort', 'quit', 'help'].join(
      '\r\n',
    );
    const { stdout, stderr, code } = await calltime(['browse'], { cwd: folder(), input });
    expect([code, stderr.match(/^calltime: /gm)?.length]).toEqual([0, bad.length + 2]);
    expect(stdout).toMatch(/internal time, function name\n.*<1>\n\n.*\n +2 .* app.js:1\(main\)\n/);
    expect(stdout).toMatch(/\(parse\) +<- +8 .*\/app\/app.js:1\(main\) +-> +8 .*sort \[KEY...\][^\n]*\n$/s);
  });

  test('refuses a path through a file in one line', async () => {
    const { stderr, code } = await calltime(['browse', 'a.pstats/x'], { cwd: folder(), input: '' });
    expect([code, stderr]).toEqual([1, 'calltime: a.pstats/x: not a directory\n']);
  });

  test('takes commands in UTF-16', async () => {
    const input = Buffer.from('\ufeffsort calls\r\nstats 1', 'utf16le');
    const { stdout, stderr } = await calltime(['browse', 'a.pstats'], { cwd: folder(), input });
    expect([stderr, stdout]).toEqual(['', expect.stringMatching(/call count.*\(parse\)/s)]);
  });

  test('completes commands, keys and paths', () => {
    const cwd = folder();
    expect(complete('call')).toEqual([['callers ', 'callees '], 'call']);
    expect(complete('sort time cu')[0]).toEqual(['cumulative ', 'cumtime ']);
    expect(complete(`add ${cwd}/d`)[0]).toEqual([`${cwd}/dir/`]);
  });
});
