import { rmSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readPaths, readRecording } from '../../src/formats/read.js';
import { project } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';
import { weightsByName, write } from './support.js';

const journal = (text: string) => write('calltime', recordingFromText(text));

describe('files', () => {
  it('merge across formats, with progress', () => {
    const folder = project({ a: journal('main;a 1'), b: write('pprof', recordingFromText('main;b 2')) });
    const progress: unknown[] = [];
    const paths = [join(folder, 'a'), join(folder, 'b')];
    const recording = readPaths(paths, { onProgress: (...args) => progress.push(args) });
    expect(weightsByName(recording)).toEqual({ main: '0/3', a: '1/1', b: '2/2' });
    expect(progress).toEqual([
      [0, 2, paths[0]],
      [1, 2, paths[1]],
    ]);
  });

  it('with units that cannot be added are refused by name', () => {
    const folder = project({ 'cpu.calltime': journal('a 1'), 'stacks.txt': 'a;b 1' });
    expect(() => readPaths([folder])).toThrow(/cannot add \S+stacks.txt \(plain counts\) to \S+cpu.calltime \(time\)/);
  });

  it('that are missing are named', () => {
    expect(() => readPaths(['no/such.pstats'])).toThrow('no/such.pstats: no such file or directory');
  });

  it.each([
    ['', 'the file is empty'],
    [gzipSync(''), 'the file is empty'],
    [' \n\n', 'it is not a profile'],
    ['{"name": "app"}', 'it is not a profile'],
    ['Listening on port 3000\nReady\n', 'it is not a profile'],
    ['\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'it is not a profile'],
    ['{"nodes": [', 'its JSON is cut short'],
    ['{"nodes": [] x}', 'its JSON is damaged at character 13'],
    [Buffer.from('\x1f\x8bnot gzip at all', 'latin1'), 'its gzip data is damaged'],
    ['worker 12 1700000000.25: ready\nworker 12 1700000001.25: done\n', 'it is not a profile'],
    ['PERFILE2h\0\0\0', "it is perf's own data; use perf script -i x.prof | calltime report -"],
    ['{"snapshot":{"meta":{"node_fields":[', 'it is a heap snapshot'],
    ['{"traceEvents":[{"ph":"X","name":"Layout"}]}', 'it is a Chrome trace with no JavaScript samples'],
    ['v8-version,11,3,244,8,-node.38,0\n', 'it is a log of V8 with no ticks'],
    [
      '{"meta":{"version":31,"preprocessedProfileVersion":55},"threads":[]}',
      "it is in the Firefox Profiler's processed",
    ],
  ])('holding %j get their cause', (content, cause) => {
    expect(() => readRecording(Buffer.from(content), 'x.prof')).toThrow(`x.prof: ${cause}`);
  });
});

it('an unknown file is told what is read, and is called a report only if it is one', () => {
  const read = (content: string) => () => readRecording(Buffer.from(content), 'a.json');
  expect(read('{"name": "app"}')).toThrow(
    /Chrome DevTools traces, .*node --prof logs, .*perf script output, folded stacks\)$/,
  );
  expect(read('{"functions": [{"tottime": 1}]}')).toThrow('a report cannot be read back');
});

describe('limits', () => {
  it('refuse a file of 600 MB', () => {
    const path = join(project({ big: '{"nodes":[' }), 'big');
    truncateSync(path, 600e6);
    expect(() => readPaths([path])).toThrow(`${path}: it holds more than the limit of 500 MB`);
  });

  it('refuse gzip that unpacks to 100 GB', () => {
    const bomb = Buffer.concat(Array(10_000).fill(gzipSync(Buffer.alloc(10e6))));
    expect(() => readRecording(bomb, 'bomb.gz')).toThrow('bomb.gz: it holds more than the limit of 500 MB');
  });
});

describe('a folder', () => {
  it('skips what is no profile or not whole yet, and says so', () => {
    const folder = project({
      'a.calltime': journal('a 1'),
      'begun.calltime': journal('b 1').subarray(0, 30),
      'server.log': 'started in 12 ms\nlistening on 8080\n',
      '.a.pstats.1.tmp': journal('c 1'),
      'inner/d.calltime': journal('d 1'),
    });
    symlinkSync('nowhere', join(folder, 'dangling'));
    const recording = readPaths([folder]);
    expect(weightsByName(recording)).toEqual({ a: '1/1' });
    expect(recording.notes).toEqual([
      expect.stringMatching(/^skipped \S+begun.calltime: .*cut short/),
      `skipped 1 file that is no profile: ${join(folder, 'server.log')}`,
    ]);
  });

  it('passes over a file that is deleted meanwhile', () => {
    const folder = project({ a: journal('a 1'), b: journal('b 1') });
    const recording = readPaths([folder], { onProgress: () => rmSync(join(folder, 'b'), { force: true }) });
    expect([weightsByName(recording), recording.notes]).toEqual([{ a: '1/1' }, []]);
  });

  it('with no profile is an error', () => {
    const folder = project({ 'notes.md': 'Nothing here.' });
    expect(() => readPaths([folder])).toThrow(`${folder}: no profile in this folder; skipped 1 file`);
  });
});
