import { expect, onTestFinished, test, vi } from 'vitest';
import { RecordingBuilder } from '../../src/model/builder.js';
import { copyInto } from '../../src/model/copy.js';
import { widthOf } from '../../src/report/cells.js';
import { LiveView } from '../../src/report/live/view.js';
import { dedent, functionFromText, recordingFromText } from '../support/recordings.js';

const BUSY = recordingFromText(`
  main;parse;next  4
  main;parse;<GC>  1
  main;emit        2
  main             1
  <idle>           2
`);

function watch(...slices) {
  const screen = { columns: 80, rows: 24, lines: [], drawings: 0, output: [], listener: undefined };
  const onQuit = vi.fn();
  const view = new LiveView(
    {
      size: () => ({ columns: screen.columns, rows: screen.rows }),
      draw: (lines) => Object.assign(screen, { lines, drawings: screen.drawings + 1 }),
      listen: (listener) => Object.assign(screen, { listener }),
    },
    () => ({ target: 'node app.js', elapsedMs: 65_000, cwd: '/app', output: screen.output }),
    onQuit,
  );
  onTestFinished(() => view.close());
  const add = (slice) => {
    view.add(slice);
    view.draw();
  };
  slices.forEach(add);
  const text = () => screen.lines.map((line) => line.text.trimEnd()).join('\n');
  return {
    view,
    screen,
    onQuit,
    add,
    text,
    press: (...keys) => {
      for (const key of keys) screen.listener.key(key);
    },
    names: () => [...text().matchAll(/^ *\d.*%.*% .*? (<GC>|[a-z]\w+)/gm)].slice(1).map((match) => match[1]),
    selected: () => screen.lines.find((line) => line.style === 'inverse').text,
  };
}

test('shows the target, the shares and a row for each function', () => {
  const lines = watch(BUSY).text().split('\n');
  expect(lines.slice(0, 9).join('\n')).toBe(
    dedent(`
      calltime  node app.js                                                       1:05
      1 Hz  busy 80.0%  idle 20.0%  GC 12.5% of busy  1 thread

       self%   ▾self total%   total trend    function               file:line
       50.0%  4.00 s  50.0%  4.00 s ████████ next                   app.js:1
       25.0%  2.00 s  25.0%  2.00 s ████████ emit                   app.js:1
       12.5%  1.00 s 100.0%  8.00 s ████████ main                   app.js:1
       12.5%  1.00 s  12.5%  1.00 s ████████ <GC>
        0.0%     0 s  62.5%  5.00 s          parse                  app.js:1
    `),
  );
  expect(lines[23]).toMatch(/^q quit .* \? help$/);
});

test('the trend shows when a function ran', () => {
  const later = recordingFromText('late 4', { thread: { startMs: 4000 } });
  expect(watch(recordingFromText('early 4'), later).text()).toMatch(/████ {5}early.*\n.* {5}████ late/);
});

test('s and S change the order', () => {
  const { press, names } = watch(BUSY);
  press('s');
  expect(names()).toEqual(['main', 'parse', 'next', 'emit', '<GC>']);
  press('S', 'S');
  expect(names()).toEqual(['<GC>', 'emit', 'main', 'next', 'parse']);
});

test('shows calls when tracing, and sorts by them', () => {
  const builder = new RecordingBuilder('seconds');
  copyInto(builder, BUSY, { thread: (thread) => ({ ...thread, measurement: { method: 'trace', clock: 'stack' } }) });
  builder.addTotals(0, 0, builder.func(functionFromText('parse')), { calls: 1_234_567, primitiveCalls: 1 });
  const { press, text, selected } = watch(builder.build());
  press('s', 's');
  expect(text()).toContain('1,234,567 calls');
  expect(selected()).toMatch(/1\.2M +parse/);
});

test('/ filters, and takes q as a letter', () => {
  const { press, names, text, onQuit } = watch(BUSY);
  press('/', 'E', 'q');
  expect(text()).toContain('No function matches');
  press('backspace', 'm', 'enter');
  expect(names()).toEqual(['emit']);
  press('escape');
  expect(names()).toHaveLength(5);
  expect(onQuit).not.toHaveBeenCalled();
  press('q');
  expect(onQuit).toHaveBeenCalledOnce();
});

test('p holds the figures still without losing any, and r starts from zero', () => {
  const { press, add, text, selected } = watch(BUSY);
  press('p');
  add(BUSY);
  expect(text()).toContain('PAUSED');
  expect(selected()).toContain('4.00 s');
  press('p');
  expect(selected()).toContain('8.00 s');
  press('r');
  add(BUSY);
  expect(selected()).toContain('4.00 s');
});

test('+ and - change how often the view redraws itself, within bounds, until it is closed', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { view, screen, press, text } = watch(BUSY);
  const drawingsInTenSeconds = () => {
    screen.drawings = 0;
    vi.advanceTimersByTime(10_000);
    return screen.drawings;
  };
  expect(drawingsInTenSeconds()).toBe(20);
  press('+', '=');
  expect(text()).toMatch(/^calltime .* refresh 0\.1 s +1:05\n/);
  expect(drawingsInTenSeconds()).toBe(100);
  press(...'+++++');
  expect(drawingsInTenSeconds()).toBe(200);
  press(...'-_-_');
  expect(drawingsInTenSeconds()).toBe(10);
  press(...'-----');
  expect(drawingsInTenSeconds()).toBe(2);
  view.close();
  expect(drawingsInTenSeconds()).toBe(0);
});

test("c, h, j and k work as in Python's live view, and are letters in a filter", () => {
  const { press, names, text, selected } = watch(BUSY);
  press(...'/c+h', 'enter');
  expect(text()).toContain('filter: c+h');
  press('c');
  expect(names()).toHaveLength(5);
  press(...'jjk');
  expect(selected()).toContain('emit');
  press('h');
  expect(text()).toContain('redraw more often');
});

test('t steps through the threads', () => {
  const { press, names, text } = watch(BUSY, recordingFromText('hash 9', { thread: { id: 'w', name: 'hasher' } }));
  expect(text()).toContain('2 threads');
  press('t', 't');
  expect(text()).toContain('pid 100 hasher');
  expect(names()).toEqual(['hash']);
  press('t');
  expect(names()).toHaveLength(6);
});

test('Enter shows the callers and callees of the selected function', () => {
  const { press, text } = watch(BUSY);
  press('end', 'enter');
  expect(text()).toMatch(/parse.*\n\n.*callers \(1\).*\n.* main .*\n\n.*callees \(2\).*\n.* next .*\n.* <GC>/);
  press('escape', '?');
  expect(text()).toContain('pause the view');
});

test('the selection follows its function, and stays in sight', () => {
  const many = Array.from({ length: 50 }, (_, i) => `f${i} ${50 - i}`).join('\n');
  const { press, add, selected } = watch(recordingFromText(many));
  press('pagedown', 'pagedown', 'pagedown', 'down');
  expect(selected()).toContain(' f31 ');
  add(recordingFromText('f31 100'));
  expect(selected()).toContain(' f31 ');
});

test.each([
  [80, 24],
  [200, 50],
  [41, 10],
  [5, 2],
])('fills %i by %i exactly, whatever the names', (columns, rows) => {
  const { screen, text } = watch(recordingFromText(`${'解析'.repeat(30)} 3\n👩‍💻e\u0301 2\n\x1b[2Jx\x07 1`));
  Object.assign(screen, { columns, rows, output: ['出力'.repeat(200)] });
  screen.listener.resize();
  expect(screen.lines.map((line) => widthOf(line.text))).toEqual(Array(rows).fill(columns));
  expect(text()).not.toMatch(/[^\P{Cc}\n]/u);
});

test('measures text as a terminal does', () => {
  expect(['abc', '解析', '👩‍💻', 'e\u0301', 'µs'].map(widthOf)).toEqual([3, 4, 2, 1, 2]);
});

test('the footer says how to get help on a narrow screen, and how to go back', () => {
  const { screen, press, text } = watch(BUSY);
  screen.columns = 60;
  press('down');
  expect(text()).toMatch(/\? help$/);
  press('enter');
  expect(text()).toMatch(/Esc goes back$/);
});
