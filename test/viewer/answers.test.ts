import { describe, test } from 'vitest';
import { transform } from '../../src/model/transforms.js';
import { htmlPage } from '../../src/report/html-page.js';
import { timelineFromText } from '../support/timelines.js';
import { hasChromium, open } from './browser.js';

const [main, orm, inner] = ['main.js', 'node_modules/orm/index.js', 'node_modules/orm/inner.js'].map(
  (file) => `<module>@/app/${file}:1`,
);
const recording = transform(
  timelineFromText(
    `${main};${orm} 390
    ${main};${orm};${inner} 10
    <idle> 200
    <anonymous>@/app/main.js:7;rank 400 GET /top
    <idle> 200
    job 200`,
    {
      turns: [
        [600, 1000],
        [1200, 1400],
      ],
    },
  ),
  { func: (id) => (id.line === 7 ? { ...id, description: "app.get('/top') callback" } : id) },
);

describe.skipIf(!hasChromium)('the page', () => {
  test('tells its findings, selects a stall by its mark, groups the table and lists the imports', async () => {
    const view = await open(htmlPage(recording), 'view=summary');
    await view
      .text('.findings li:first-child')
      .toBe('The event loop stalled for 400 ms in rank (/app/app.js:1) during GET /top, the worst of 2 stalls.');

    await view.click('Stall of 200 ms in job');
    await view.state().toMatchObject({ range: '1200-1400' });
    await view.text('.findings li:first-child').toBe('The event loop stalled for 200 ms in job (/app/app.js:1).');
    await view.press('6', 'ArrowUp');
    await view.state().toMatchObject({ view: 'stalls', range: '600-1000' });
    await view.texts('.neighbours .name').toEqual(['rank', "app.get('/top') callback"]);

    await view.press('Escape', '3');
    await view.click('Packages');
    await view.texts('.rows .row').toEqual(['600 ms 60.0% 1.00 s 100.0% <own code>', '400 ms 40.0% 400 ms 40.0% orm']);

    await view.click('Imports');
    await view.texts('.rows .function').toEqual(['/app/main.js', 'orm/index.js and 1 more module']);
    await view.click('Every module');
    await view.texts('.rows .function').toEqual(['/app/main.js', 'orm/index.js', 'orm/inner.js']);
  });
});
