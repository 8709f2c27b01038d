import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { faked, repeat } from '../sections/support.js';
import { calltime, node, project, ROOT } from '../support/programs.js';
import { pstatsFromText } from '../support/pstats.js';

describe('calltime/sections', () => {
  const bundle = (name: string) => readFileSync(join(ROOT, 'dist/sections', name), 'utf8');

  test('imports nothing, and runs where there is only the language itself', () => {
    for (const name of ['index.js', 'index.mjs']) expect(bundle(name)).not.toMatch(/^import\b|\b(import|require)\(/m);
    const text = runInNewContext(`const module = {}; ${bundle('index.js')}
      let text;
      const profiler = new module.exports.SimpleProfiler({ printer: (report) => { text = report; } });
      profiler.measure('total', () => profiler.scope('step').end());
      profiler.report(0);
      text`);
    expect(text).toMatch(/^total .*\n {2}step +\d\.\d{3} /m);
  });

  test('loads with require, and its memory does not grow with the runs or the names', async () => {
    const code = `const profiler = new (require('calltime/sections').SimpleProfiler)({ resetAfterSampleCount: 1e6, printer() {} });
      let name = 0;
      function bytesAfter(runs) {
        for (let run = 0; run < runs; run++) profiler.measure('total', () => { profiler.startSection('n' + name++); profiler.endSection(); });
        gc();
        const { heapUsed, arrayBuffers } = process.memoryUsage();
        return heapUsed + arrayBuffers;
      }
      console.log(-bytesAfter(20_000) + bytesAfter(200_000));`;
    const { stdout, stderr } = await node(['--expose-gc', '-e', code], { cwd: ROOT });
    expect(stderr).toBe('');
    expect(Number.parseInt(stdout, 10)).toBeLessThan(500_000);
  });

  test('the examples run', async () => {
    const [hashes, workers] = await Promise.all(
      ['hashes', 'workers'].map((name) => node([join(ROOT, `examples/${name}.mjs`), '20'])),
    );
    for (const name of ['md5', 'sha1', 'sha256', 'sqrt'])
      expect(hashes.stdout).toMatch(RegExp(`^  ${name} .*% +20 `, 'm'));
    expect(workers.stdout).toMatch(/^section .*\ntotal .* 100\.0% +80 .*^ {4}parse [^\n]*% +80 .*\(not covered\)/ms);
    expect(workers.stdout.match(/^section /gm)).toHaveLength(1);
  });
});

describe('calltime report', () => {
  /** The snapshots that a job takes after each batch of a second. */
  function snapshotsOf(batches: number) {
    const { profiler, step } = faked();
    const snapshots: object[] = [];
    repeat(batches, () => {
      step('total', 250, () => step('parse', 750));
      snapshots.push(profiler.snapshot());
    });
    return snapshots;
  }

  test('merges snapshots from JSON and from logs, and takes only the last of one profiler', async () => {
    const [first, second, third] = snapshotsOf(3).map((snapshot) => JSON.stringify(snapshot));
    const cwd = project({
      'logs/pretty.json': `\ufeff${JSON.stringify(snapshotsOf(1), undefined, 2)}`,
      'logs/job.log': [
        'starting {id=1}',
        `12:00:01 {job} INFO ${first}`,
        `{"level":30,"profile":${second}}`,
        JSON.stringify({ msg: second }),
        third.slice(0, -20),
      ].join('\r\n'),
    });
    const input = Buffer.from(
      '{"sections":[{"name":"total","count":7,"totalSeconds":7},{"name":"größe","count":1,"totalSeconds":0}]}',
      'latin1',
    );
    const { stdout, stderr, code } = await calltime(['report', 'logs', '-', '-o', '-', '-o', 'all.json'], {
      cwd,
      input,
    });
    expect(code).toBe(0);
    expect(stdout).toMatch(/\ntotal +10\.000 +100\.0% +10 .*\n {2}parse +2\.250 +22\.5% +3 .* 750 ms\ngr/);
    expect(stderr).toMatch(
      /job\.log: line 5: its JSON is damaged.*names in stdin are garbled.*left out 2 snapshots that a later one/s,
    );
    expect((await calltime(['report', 'all.json'], { cwd })).stdout).toBe(stdout);
  });

  test.for([
    [['bad.json'], 1, /bad\.json: not a valid snapshot: sections\[0\]\.count must be a number/],
    [['good.json', 'a.pstats'], 1, /cannot add section snapshots to profiles/],
    [['good.json', '-o', 'x.svg'], 2, /choose \.txt or \.json/],
    [['good.json', '--tree'], 2, /--tree does not apply to section snapshots/],
  ] as const)('refuses %j in one line', async ([args, exit, message]) => {
    const cwd = project({
      'good.json': JSON.stringify(snapshotsOf(1)[0]),
      'bad.json': '{"calltimeSections":1,"sections":[{"name":"a"}]}',
      'a.pstats': pstatsFromText('main 1 1 1'),
    });
    const { stderr, code } = await calltime(['report', ...args], { cwd });
    expect([code, stderr.split('\n')]).toEqual([exit, [expect.stringMatching(message), '']]);
  });
});
