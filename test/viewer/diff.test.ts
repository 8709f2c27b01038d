import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { write } from '../formats/support.js';
import { calltime, project } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';
import { hasChromium, open } from './browser.js';

const ROWS = '.table .rows .row';

describe.skipIf(!hasChromium)('the page of a comparison', () => {
  it('colours what grew and shrank, also where lines have moved, and leaves noise grey', async () => {
    const before = recordingFromText(`
      main;parse@/app/app.js:5  1000
      main;emit@/app/app.js:20  1000
      main;check@/app/app.js:30  510
      main;<b>old@/app/old.js:1  490
    `);
    const after = recordingFromText(`
      main;parse@/app/app.js:9  2000
      main;emit@/app/app.js:24   600
      main;check@/app/app.js:34  500
      main;<b>new@/app/new.js:1  900
    `);
    const cwd = project({ a: write('calltime', before), b: write('calltime', after) });
    expect(await calltime(['diff', 'a', 'b', '-o', 'x.html'], { cwd })).toMatchObject({ code: 0, stdout: '' });
    const { text, texts, tooltip, hue, click, clickBox, search } = await open(
      readFileSync(join(cwd, 'x.html'), 'utf8'),
    );

    await text('.verdict').toBe('Time 3,000 s → 4,000 s (+33.3%)');
    await tooltip(0.49, 2).toContain('parse app.js:9 Here 1,000 s → 2,000 s (+100%)');
    await hue(0.25, 2).toBe('warm');
    await tooltip(0.6, 2).toContain('<b>new new.js:1 Here 0 s → 900 s (new)');
    await hue(0.8, 2).toBe('blue');
    await tooltip(0.95, 2).toContain('check app.js:34 Here 510 s → 500 s (-2.0%, noise)');
    await hue(0.95, 2).toBe('grey');

    await click('Widths before');
    await tooltip(0.95, 2).toContain('<b>old old.js:1 Here 490 s → 0 s (-100%)');
    await hue(0.95, 2).toBe('blue');
    await click('Inverted');
    await tooltip(0.95, 2).toContain('main app.js:1 Here 490 s → 0 s (-100%)');

    await clickBox(0.95, 1);
    await click('Table');
    await text(`${ROWS}:first-child`).toBe('2,000 s +1,000 s (+100%) 2,000 s +1,000 s (+100%) parse app.js:9');
    await text(`${ROWS}[aria-selected=true]`).toMatch(/<b>old vanished old.js:1$/);
    await search('app.js');
    await texts(`${ROWS} .name`).toEqual(['parse', 'emit', 'main', 'check']);
  });

  it('gives the verdict of a gate, and the caller that is responsible', async () => {
    const program = (calls: number) =>
      `function leaf() {}\nfunction loop() { for (let i = 0; i < ${calls}; i++) leaf(); }\nloop();`;
    const cwd = project({ 'a/app.js': program(200), 'b/app.js': program(600) });
    await Promise.all(
      ['a', 'b'].map((side) => calltime(['trace', '-o', `../${side}.calltime`, 'app.js'], { cwd: join(cwd, side) })),
    );
    const args = ['diff', 'a.calltime', 'b.calltime', '--max-calls-increase', '10%', '-o', 'x.html'];
    expect(await calltime(args, { cwd })).toMatchObject({ code: 1 });
    const { page, text, click } = await open(readFileSync(join(cwd, 'x.html'), 'utf8'), 'view=table');

    await text('.verdict').toMatch(/Calls 202 → 602 \(\+198%\) --max-calls-increase 10% failed/);
    await page.click(`${ROWS}:has-text("leaf")`);
    await text('footer').toContain('Calls 200 → 600 (+200%)');
    await click('+400 Own code loop app.js:2');
    await text('footer .name').toBe('loop');
  });
});
