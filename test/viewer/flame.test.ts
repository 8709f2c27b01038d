import { describe, it } from 'vitest';
import { htmlPage } from '../../src/report/html-page.js';
import { chain } from '../formats/support.js';
import { recordingFromText } from '../support/recordings.js';
import { hasChromium, open } from './browser.js';

// One sample a second, in this order. Drawn from the top down:
//   main 10 ----------------------
//   parse 6 -----------  emit 4 --
//   next 4 ------        write 1
const RECORDING = recordingFromText(`
  main;emit@/app/app.js:20                                         3
  main;parse@/app/app.js:5;next@/app/node_modules/lexer/index.js:9 4
  <idle>                                                          10
  main;parse@/app/app.js:5                                         2
  main;emit@/app/app.js:20;write@node:fs:7                         1
`);
const pageOf = (recording = RECORDING) => htmlPage(recording, { cwd: '/app', source: false });
const SELECTED = 'footer .name';

describe.skipIf(!hasChromium)('the flame graph', () => {
  it('gives each box its figures and colour, zooms by click and pinch, and keeps its state in the URL', async () => {
    const { page, tooltip, hue, clickBox, click, place, text, state } = await open(pageOf());
    await tooltip(0.5, 0).toBe('all Total 10.0 s (100.0%)');
    await tooltip(0.59, 2).toBe('parse app.js:5 Self 2.00 s (20.0%) Total 6.00 s (60.0%) Samples 2/6');
    await tooltip(0.61, 2).toMatch(/^emit /);
    await tooltip(0.5, 3).toBe('');
    await hue(0.3, 2).toBe('warm');
    await hue(0.3, 3).toBe('blue');
    await hue(0.65, 3).toBe('green');

    await clickBox(0.8, 2);
    await tooltip(0.1, 3).toMatch(/^write node:fs:7 Self 1.00 s \(10.0%\)/);
    await state().toHaveProperty('zoom');
    await page.reload();
    await text(SELECTED).toBe('emit');
    await tooltip(0.1, 3).toMatch(/^write/);
    await click('Reset zoom');
    await tooltip(0.1, 3).toMatch(/^next/);
    await page.goBack();
    await tooltip(0.1, 3).toMatch(/^write/);

    await clickBox(0.5, 0);
    await tooltip(0.45, 3).toBe('');
    await page.mouse.move(...(await place(0.01, 2)));
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -100);
    await page.keyboard.up('Control');
    await tooltip(0.45, 3).toMatch(/^next/);
  });

  it('is searched, inverted and put in time order', async () => {
    const { tooltip, hue, click, clickBox, search, text } = await open(pageOf());
    await search('LEXER');
    await text('.toolbar output').toBe('Matched 4.00 s (40.0%)');
    await hue(0.3, 2).toBe('grey');
    await hue(0.3, 3).toBe('blue');
    await search('/^(parse|next|write)$/');
    await text('.toolbar output').toBe('Matched 7.00 s (70.0%)');
    await search('/(/');
    await text('.toolbar output').toBe('Matched 0 s (0.0%)');

    await click('Inverted');
    await tooltip(0.39, 1).toMatch(/^next \S+ Self 4.00 s \(40.0%\)/);
    await tooltip(0.39, 2).toMatch(/^parse \S+ Total 4.00 s \(40.0%\) In all stacks/);
    await tooltip(0.69, 1).toMatch(/^emit \S+ Self 3.00 s/);

    await click('Time order');
    await search('parse');
    await text('.toolbar output').toBe('Matched 6.00 s (60.0%)');
    await tooltip(0.5, 0).toBe('all Busy 10.0 s (100.0%) Idle 10.0 s');
    await tooltip(0.1, 2).toMatch(/^emit \S+ Self 3.00 s \(30.0%\) Total 3.00 s \(30.0%\) Starts at 0.000 s/);
    await tooltip(0.2, 1).toMatch(/^main .* Total 7.00 s \(70.0%\) Starts at 0.000 s/);
    await tooltip(0.6, 1).toBe('');
    await tooltip(0.9, 2).toMatch(/^parse .* Total 2.00 s \(20.0%\) Starts at 17.000 s/);
    await clickBox(0.9, 1);
    await tooltip(0.7, 3).toMatch(/^write .* Starts at 19.000 s/);
  });

  it('is worked by keyboard alone', async () => {
    const { press, count, text, state, tooltip } = await open(pageOf());
    await press('ArrowDown', 'ArrowDown', 'ArrowDown');
    await text(SELECTED).toBe('next');
    await press('ArrowRight');
    await text('[aria-live]').toBe('write, 1.00 s, depth 3');
    await press('ArrowUp', 'Enter');
    await tooltip(0.1, 2).toMatch(/^emit/);
    await press('/', 'e', 'Enter');
    await text(SELECTED).toBe('next');
    await press('ArrowDown', 'N', 'N', 'o');
    await text('[aria-live]').toBe('parse, 4.00 s, depth 2');
    await press('Escape', 'Escape', 'i', 't');
    await state().toEqual({ order: 'inverted', theme: 'dark' });
    await count('html.dark').toBe(1);
    await press('?');
    await text('dialog[open]').toContain('Go to a view');
    await press('Escape', '3', 'ArrowDown', 'ArrowDown');
    await text('[aria-current]').toBe('Table');
    await text(SELECTED).toBe('emit');
  });

  it('shows the range that is dragged on the strip, as the other views do', async () => {
    const { page, press, tooltip, texts, text, click, state } = await open(pageOf());
    const { x, y, width } = await page.locator('.track').boundingBox();
    await page.mouse.move(x + (width * 4.5) / 20, y + 10);
    await page.mouse.down();
    await page.mouse.move(x + (width * 18.5) / 20, y + 10, { steps: 2 });
    await page.mouse.up();
    await text('.range').toMatch(/^4.5 s to 18.5 s/);
    await tooltip(0.9, 2).toBe('parse app.js:5 Self 2.00 s (50.0%) Total 4.00 s (100.0%) Samples 2/4');

    await page.getByRole('slider', { name: 'End of the range' }).focus();
    await press('Shift+ArrowLeft');
    await click('Table');
    await texts('.rows .name').toEqual(['next', 'main', 'parse']);
    await text('.rows .row:first-child').toMatch(/^2.00 s 100.0%/);
    await page.click('.range');
    await state().toEqual({ view: 'table' });
  });

  it('takes nonsense in the URL as the default', async () => {
    const nonsense = 'view fn scope range zoom order waits sort focus threshold file theme';
    const { tooltip, press, texts } = await open(pageOf(), `${nonsense.replaceAll(' ', '=9x%&')}=9x%`);
    await tooltip(0.5, 2).toMatch(/^parse .* Total 6.00 s/);
    await press('3');
    await texts('.rows .name').toEqual(['next', 'emit', 'parse', 'write', 'main']);
  });

  it('reaches the end of a tree 50,000 deep, also inverted', async () => {
    const { search, press, text } = await open(pageOf(chain(50_000, { atEveryLevel: true })));
    await search('f50000');
    await press('Enter');
    await text('[aria-live]').toBe('f50000, 1.00 ms, depth 50000');
    await press('ArrowDown', 'i');
    await text('[aria-live]').toBe('f50000, 1.00 ms, depth 1');
  });
});
