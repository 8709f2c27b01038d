import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { ESTIMATE_NOTE } from '../../src/model/estimated-stacks.js';
import { statsTable } from '../../src/model/stats-table.js';
import { dedent, recordingFromText } from '../support/recordings.js';
import { HOSTILE_NAMES, recordingOfNames, weightsByName, write } from './support.js';

const read = (text: string) => readRecording(Buffer.from(text), 'x');

it('writes a line for each stack, in microseconds', () => {
  expect(write('folded', recordingFromText('a;b@/b.js:7 2\na;<GC> 1\n<idle> 9\na;b@/b.js:7 1')).toString().trim()).toBe(
    dedent(`
      # unit: microseconds 0
      a (/app/app.js:1);b (/b.js:7) 3000000
      a (/app/app.js:1);<GC> 1000000
    `),
  );
});

it('keeps each name within one frame of one line', () => {
  const lines = write('folded', recordingOfNames(HOSTILE_NAMES)).toString().trim().split('\n').slice(1);
  expect(lines).toEqual(HOSTILE_NAMES.map(() => expect.stringMatching(/^[^#;\p{Cc}][^;\p{Cc}]* 1000000$/u)));
});

it('says when its stacks are estimated', () => {
  const table = readRecording(write('pstats', recordingFromText('a;b 1')), 'table');
  expect(readRecording(write('folded', table), 'x').notes).toEqual([ESTIMATE_NOTE]);
});

it('takes counts as samples', () => {
  expect(statsTable(read('a;b 3\na 4'))).toMatchObject({ unit: 'count', samples: 7, total: 7 });
});

it.each([
  ['[unknown];main 2', { '[unknown]': '0/2', main: '2/2' }],
  ['{main};f 2', { '{main}': '0/2', f: '2/2' }],
  ['{main} 2', { '{main}': '2/2' }],
  ['#parse;next 2\n# a;b 3\n#total 5', { '#parse': '0/2', next: '2/2' }],
  ['a;b\t1.5\ra;b   2e1  ', { a: '0/21.5', b: '21.5/21.5' }],
  ['void f(int, char);operator() 1', { 'void f(int, char)': '0/1', 'operator()': '1/1' }],
  ['(idle) 9\na;(garbage collector) 1', { a: '0/1', '<GC>': '1/1' }],
])('reads %j', (text, weights) => {
  expect(weightsByName(read(text))).toEqual(weights);
});

it('finds the place among other parentheses', () => {
  expect(read('f (x) (C:\\Program Files (x86)\\a.py:12) 1').functions).toEqual([
    { name: 'f (x)', file: 'C:\\Program Files (x86)\\a.py', line: 12 },
  ]);
});

it('names the first stray lines, and counts the rest', () => {
  expect(read(`${'a;b 1\r\n'.repeat(5)}\r\na;b -1\r\na;b 1,5\r\na;b\r\noops`).notes).toEqual([
    'x: line 7 is neither a stack nor a comment, and was left out: a;b -1',
    'x: line 8 is neither a stack nor a comment, and was left out: a;b 1,5',
    'x: line 9 is neither a stack nor a comment, and was left out: a;b',
    'x: 4 lines in all were left out',
  ]);
});

it('says when names are in a legacy code page', () => {
  expect(readRecording(Buffer.from('a;café 1', 'latin1'), 'x').notes).toEqual([
    expect.stringMatching(/not valid UTF-8/),
  ]);
});
