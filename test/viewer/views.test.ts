import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { copyInto } from '../../src/model/copy.js';
import { printable } from '../../src/model/display.js';
import type { Recording, ThreadIndex } from '../../src/model/recording.js';
import { merge, withNotes } from '../../src/model/transforms.js';
import { htmlPage } from '../../src/report/html-page.js';
import { countedBeside } from '../diff/support.js';
import { HOSTILE_NAMES, write } from '../formats/support.js';
import { calltime, project } from '../support/programs.js';
import { dedent, functionFromText, recordingFromText, testThread } from '../support/recordings.js';
import { hasChromium, open } from './browser.js';

const pageOf = (recording: Recording, options = {}) => htmlPage(recording, { cwd: '/app', source: false, ...options });
const SELECTED = 'footer .name';
const ROWS = '.table .rows .row';

describe.skipIf(!hasChromium)('the page', () => {
  it('of a traced program has the same calls and selection in every view', async () => {
    const cwd = project({
      'app.js': dedent(`
        function leaf() {}
        function twice() { leaf(); leaf(); }
        for (let i = 0; i < 700; i++) twice();
        leaf();
      `),
    });
    const ended = await calltime(['trace', '--clock', 'wall', '-o', 'x.html', 'app.js'], { cwd });
    expect(ended).toMatchObject({ code: 0, stdout: '' });
    const { page, click, count, text, texts } = await open(readFileSync(join(cwd, 'x.html'), 'utf8'), 'view=summary');
    await text('[aria-label=Recording]').toMatch(/Command node app.js .* Measured by exact counts/);
    await text('[aria-label=Totals]').toContain('Calls 2,102');

    await click('Table');
    await click('Calls');
    await text(`${ROWS}:first-child`).toMatch(/ 1,401 .* leaf app.js:1$/);
    await page.click(`${ROWS}:first-child`);
    await text('[aria-label=Callers]').toMatch(/twice app.js:2 1,400×/);
    await page.click('[aria-label=Callers] button:has-text("twice")');
    await text('[aria-label=Callees]').toMatch(/^Callees 1 .* leaf app.js:1 1,400×$/);

    await click('Source');
    await text('.source [aria-selected=true]').toMatch(/twice Self .* Total .* Calls 700$/);
    await texts('.code').toContain('function twice() { leaf(); leaf(); }');
    await text('.notice').toBe('No line ticks were recorded here, so only functions have figures.');

    await click('Call graph');
    await click('Only its callees');
    await page.waitForSelector('.chip');
    await count('.node').toBe(2);
    expect(await page.textContent('.node.selected')).toMatch(/^twice.*700×$/);
    expect(await page.textContent('.edge')).toMatch(/1,400×$/);
    await page.click('.node:not(.selected)');
    await text(SELECTED).toBe('leaf');
  });

  it('of counts beside samples has the time of one call, and says that callers are sampled', async () => {
    const recording = countedBeside({ main: 1, parse: 4000 }, 'main;parse 100\n main;<GC> 10');
    const { page, click, text, texts } = await open(pageOf(recording), 'view=table');
    await texts(ROWS).toEqual([
      expect.stringMatching(/% 4,000 25\.0 µs 100\/100 parse/),
      expect.stringMatching(/% 10\/10 <GC>/),
      expect.stringMatching(/% 1 110 ms 0\/110 main/),
    ]);
    await page.click(`${ROWS}:first-child`);
    await text('[aria-label=Callers]').toBe('Callers 1 in the samples 100 ms main app.js:1');
    await click('Call graph');
    expect(await page.textContent('.node.selected')).toMatch(/4,000× 25\.0 µs$/);
  });

  it('shows the idle time of a server apart, and picks processes and threads', async () => {
    const child = { id: 'child', pid: 101, parentPid: 100, command: 'node child.js' };
    const { page, text, texts, click, tooltip } = await open(
      pageOf(
        merge([
          recordingFromText('<idle> 90\nserve 8\nserve;<GC> 2'),
          recordingFromText('resize 30', { thread: { id: 'child/0', process: child, startMs: 50_000 } }),
          recordingFromText('hash 5', { thread: { id: 'child/1', process: child, threadId: 1, name: 'pool' } }),
        ]),
      ),
      'view=summary',
    );
    await texts('button.lane').toEqual([
      'node app.js (pid 100) 100 s 10.0 s',
      'node child.js (pid 101) 80.0 s 35.0 s',
      'main 30.0 s 30.0 s',
      'pool 5.00 s 5.00 s',
    ]);
    await click(/^node app.js/);
    await text('.breakdown .facts').toMatch(/^Busy 10.0 s 10.0% Idle 90.0 s 90.0% GC 2.00 s 20.0% of busy /);
    await texts('.hottest button').toEqual(['8.00 s 80.0% serve app.js:1', '2.00 s 20.0% <GC>']);

    await click('Flame graph');
    await tooltip(0.99, 1).toMatch(/^serve .* Total 10.0 s \(100.0%\)/);
    await page.selectOption('header select', 'p1');
    await tooltip(0.99, 1).toMatch(/^hash /);
    await click('Time order');
    await text('.notice').toContain('main of node child.js (pid 101)');
    await page.selectOption('header select', 't2');
    await click('Table');
    await texts(ROWS).toEqual(['5.00 s 100.0% 5.00 s 100.0% 5/5 hash app.js:1']);
  });

  it('gives uneven samples the same figures in every view', async () => {
    const cwd = project({ 'a.js': 'a\nb\nc' });
    const builder = new RecordingBuilder('seconds');
    const thread = builder.thread(testThread({ endMs: 50 }));
    for (const [line, timeMs, weight] of [
      [1, 0, 0.008],
      [2, 8, 0.032],
      [3, 40, 0.01],
    ]) {
      builder.addSample(thread, timeMs, builder.stackOf([{ file: join(cwd, 'a.js'), line, name: `f${line}` }]), weight);
    }
    const imported = readRecording(write('cpuprofile', builder.build()), 'x');
    const { page, tooltip, text, texts, click, search } = await open(htmlPage(imported, { cwd }));
    await tooltip(0.63, 1).toContain('f2 a.js:2 Self 32.0 ms (64.0%)');
    await click('Summary');
    await texts('.hottest .meter').toEqual(['32.0 ms 64.0%', '10.0 ms 20.0%', '8.00 ms 16.0%']);
    await click('Heatmap');
    await text('.heat').toMatch(/^8.00 ms 16.0% +32.0 ms 64.0% +10.0 ms 20.0%/);
    await click('Call graph');
    expect(await page.textContent('.node:has-text("f2")')).toContain('self 64.0%');
    await click('Table');
    await click('Self');
    await texts(`${ROWS} > :first-child`).toEqual(['8.00 ms 16.0%', '10.0 ms 20.0%', '32.0 ms 64.0%']);
    await search('f3');
    await text('.table output').toBe('1 of 3 functions');
  });

  it('puts time and waits on their lines, and says why a source is absent', async () => {
    const cwd = project({ 'app.js': 'function handle() {\n  work();\n  await query();\n  more();\n}', 'old.js': '' });
    const [handle, query, stale] = ['handle@app.js:1', 'query@gone.js:1', 'stale@old.js:40'].map((func) =>
      func.replace('@', `@${cwd}/`),
    );
    const builder = new RecordingBuilder('seconds');
    copyInto(
      builder,
      recordingFromText(`${handle} 7\n${handle}#3;<await>;${query}#2;<await> 10\n${query} 2\n${stale} 1`),
    );
    const func = builder.func(functionFromText(handle));
    builder.addLineWeight(0 as ThreadIndex, 0, builder.frame(func, 2), 2);
    builder.addLineWeight(0 as ThreadIndex, 0, builder.frame(func, 4), 5);
    const { page, text, texts, press, click, tooltip } = await open(htmlPage(builder.build(), { cwd }), 'view=heatmap');

    await texts('.files .row').toEqual(['70.0% app.js', '20.0% gone.js', '10.0% old.js']);
    await text('.source [aria-selected=true]').toBe('5.00 s 50.0% 4 more();');
    await press(']');
    await text('.source [aria-selected=true]').toBe('2.00 s 20.0% 2 work();');
    await texts('.code').toContain('await query(); waited 10.0 s');
    await text('.notice').toBe('The profile does not tell whether this file has changed since it ran.');
    await page.click('.files .row:has-text("gone.js")');
    await text('.notice').toContain('the file was not found');
    await page.click('.files .row:has-text("old.js")');
    await text('.notice').toContain('the file has changed');

    await click('Flame graph');
    await tooltip(0.1, 2).toMatch(/^<await> at line 3 .*Total 10.0 s \(50.0%\)/);
    await click('Running only');
    await tooltip(0.1, 2).toBe('');
  });

  it('of a pstats file calls its flame graph an estimate', async () => {
    const imported = readRecording(write('pstats', recordingFromText('main;parse 3\nmain 1')), 'x.pstats');
    const { count, text, click, tooltip } = await open(pageOf(imported));
    await text('[aria-current]').toMatch(/^Summary/);
    await count('.timeline').toBe(0);
    await click('Flame graph');
    await text('.notice').toContain('is an estimate');
    await tooltip(0.7, 2).toMatch(/^parse .* Total 3.00 s \(75.0%\)/);
    await click('Heatmap');
    await text('.notice').toContain('Source was left out');
  });

  it('of an empty recording says so in every view', async () => {
    const { text, press } = await open(pageOf(new RecordingBuilder('seconds').build()));
    for (const [key, view] of ['Summary', 'Flame graph', 'Table', 'Call graph', 'Heatmap'].entries()) {
      await press(String(key + 1));
      await text('[aria-current]').toBe(view);
      await text('main').toMatch(/Nothing ran here|No function here/);
    }
  });

  it('keeps hostile names, commands, notes and source as text', async () => {
    const markup = '</title></script><!--<img src=x onerror="console.log(1)">';
    const names = [...HOSTILE_NAMES, markup, '__proto__', '" ]; } digraph {'];
    const cwd = project({ '<img src=x>.js': markup });
    const builder = new RecordingBuilder('seconds');
    const thread = builder.thread(testThread({ process: { id: 'p', command: markup }, endMs: 1 }));
    for (const [at, name] of names.entries()) {
      builder.addSample(thread, 0, builder.stackOf([{ file: join(cwd, '<img src=x>.js'), line: 1, name }]), 100 - at);
    }
    const { page, text, texts, press, tooltip } = await open(htmlPage(withNotes(builder.build(), [markup]), { cwd }));
    const shown = names.map(printable);

    expect(await page.title()).toBe(`${markup} - calltime`);
    await tooltip(0.01, 1).toContain(`${names[0]} <img src=x>.js:1`);
    await press('1');
    await text('.notice').toBe(markup);
    await press('3');
    await texts('.rows .name').toEqual(shown);
    await press('4');
    await page.waitForSelector('.node');
    expect(await page.locator('.node title').allTextContents()).toEqual(
      shown.map((name) => `${name} <img src=x>.js:1`),
    );
    await press('5');
    await texts('.lens b').toEqual(shown);
    await text('.code').toBe(markup);
  });
});
