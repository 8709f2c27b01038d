import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Budget } from '../../src/formats/limits.js';
import { readRecording } from '../../src/formats/read.js';
import { AddressMap } from '../../src/formats/v8-log/address-map.js';
import { statsTable } from '../../src/model/stats-table.js';
import { weightsByName } from './support.js';

const read = (...lines: string[]) => readRecording(Buffer.from(['v8-version,11,3', ...lines].join('\n')), 'v8.log');
const code = (address: string, name: string) => `code-creation,JS,10,1,${address},256,${name},0x1,~`;
const MAIN = code('0x1000', 'main /a.js:1:9');

it('follows code that moves, and code that takes its place', () => {
  const recording = read(
    ...[MAIN, 'tick,0x1010,1000,0,0x0,0', 'code-move,0x1000,0x5000', code('0x1000', 'other /a.js:5:1')],
    ...['tick,0x1010,2000,0,0x0,0,0x5010', code('0x4fc0', 'third /a.js:9:1'), 'tick,0x50f0,3000,0,0x0,0'],
  );
  expect(weightsByName(recording)).toEqual({ main: '0.001/0.002', other: '0.001/0.001', '<native>': '0.001/0.001' });
});

it('gives functions the identities that they have in a .cpuprofile', () => {
  const names = [' /my app/a.js:1:1', 'get gr\\xf6\\u00dfe file:///my%20app/b.mjs:3:7', 'f C:\\\\a b\\\\c.js:2:1'];
  names.push(' /min.js:1:40', ' /min.js:1:90', 'ev :1:13');
  const lines = names.flatMap((name, at) => [code('0x1000', name), `tick,0x1010,${at}000,0,0x0,0`]);
  const regExp = ['code-creation,RegExp,3,1,0x1000,256,a\\x2Cb', 'tick,0x1010,9000,0,0x0,0'];
  expect(read(...lines, ...regExp).functions.map(({ file, line, name }) => `${file}:${line}(${name})`)).toEqual([
    '/my app/a.js:1(<module>)',
    '/my app/b.mjs:3(get größe)',
    'C:\\a b\\c.js:2(f)',
    '/min.js:1(<anonymous>:40)',
    '/min.js:1(<anonymous>:90)',
    '<eval>:1(ev)',
    '~:0(RegExp: a,b)',
  ]);
});

it('puts a collection under the code that ran before it, and native code under its library', () => {
  const library = 'shared-library,/lib/libc.so.6,0x900000,0xa00000,0';
  const recording = read(library, MAIN, 'tick,0x900010,1000,0,0x0,0,0x1010', 'tick,0x900010,2000,0,0x0,1');
  expect(weightsByName(recording)).toEqual({
    main: '0/0.002',
    '<native> libc.so.6': '0.001/0.002',
    '<GC>': '0.001/0.001',
  });
});

it.each([
  ['a tick that says so', 'tick,0x1,501000,0,0x0,8', 0.5, 0.001],
  ['the next piece of work, as since Node 25', 'tick,0x1010,501000,0,0x0,0', 0.499, 0.002],
])('takes a stretch with no ticks as idle, where it ends in %s', (_, tick, idle, total) => {
  const table = statsTable(read(MAIN, 'tick,0x1010,1000,0,0x0,0', tick));
  expect([table.idle, table.total]).toEqual([expect.closeTo(idle, 9), expect.closeTo(total, 9)]);
});

it('takes addresses in the kernel', () => {
  const library = 'shared-library,[vsyscall],0xffffffffff600000,0xffffffffff601000,0';
  const recording = read(library, MAIN, 'tick,0xffffffffff600400,1000,0,0x0,0,0x1010');
  expect([weightsByName(recording), recording.notes]).toEqual([{ main: '0/0.001', '<native>': '0.001/0.001' }, []]);
});

it('reads the log of a killed process, and names the line that is cut', () => {
  const recording = read(MAIN, 'tick,0x1010,1000,0,0x0,0', 'tick,0x1010,20');
  expect(weightsByName(recording)).toEqual({ main: '0.001/0.001' });
  expect(recording.notes).toEqual(['v8.log: line 4 is a damaged record, and was left out: tick,0x1010,20']);
});

it('finds at each address the last range that no later one overlaps', () => {
  const ranges = fc.array(fc.tuple(fc.nat(100), fc.integer({ min: 1, max: 30 })));
  const property = fc.property(ranges, (added) => {
    const map = new AddressMap<number>(8, new Budget());
    let alive: [start: number, end: number, value: number][] = [];
    for (const [value, [start, size]] of added.entries()) {
      map.add(start, size, value);
      alive = [...alive.filter(([from, to]) => to <= start || from >= start + size), [start, start + size, value]];
    }
    const addresses = [...Array(130).keys()];
    expect(addresses.map((at) => map.at(at))).toEqual(
      addresses.map((at) => alive.find(([from, to]) => from <= at && at < to)?.[2]),
    );
  });
  fc.assert(property, { seed: 1 });
});
