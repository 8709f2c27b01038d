import { describe, it } from 'vitest';
import { htmlPage } from '../../src/report/html-page.js';
import { leakingHeap, shop } from '../support/servers.js';
import { hasChromium, open } from './browser.js';

const pageOf = (recording) => htmlPage(recording, { cwd: '/app', source: false });
const rowsOf = (title: string) => `[aria-label="${title}"] button`;

describe.runIf(hasChromium)('the page', () => {
  it('lists routes and awaits, and shows one route when that is picked', async () => {
    const view = await open(pageOf(shop()), 'view=summary');
    await view
      .texts(rowsOf('Routes'))
      .toEqual([
        'GET /orders 3.00 s 60.0% 100 30.0 ms 100 ms 900 ms',
        'GET /<b>\\x1b 1.00 s 20.0%',
        '<none> 1.00 s 20.0%',
      ]);
    await view.text(rowsOf('Awaits')).toBe('await pool.query GET /orders app.js:4 list 20.0 s 5,000 50 4.00 ms');
    await view.page.getByLabel('Labels').selectOption({ label: 'GET /<b>\\x1b' });
    await view.text('.hottest button').toMatch(/^1\.00 s 100\.0% render/);
    await view.page.locator(rowsOf('Routes')).first().click();
    await view.state().toMatchObject({ label: 'route=GET /orders' });
    await view.text('.hottest button').toMatch(/^3\.00 s 100\.0% render/);
    await view.click('Flame graph');
    await view.tooltip(0.1, 2).toContain('Awaits pool.query Waits 5,000 Mean 4.00 ms');
  });

  it('shows a heap as it was at the end of the range', async () => {
    const view = await open(pageOf(leakingHeap(6)), 'view=summary&range=0-4500');
    await view.text('.breakdown dl').toMatch(/^Alive 54\.0 MB/);
    await view
      .texts(rowsOf('Heap over time'))
      .toEqual(['remember app.js:1 +2.00 MB 4.00 MB 4.00 MB', 'load app.js:1 0 B 50.0 MB 50.0 MB']);
  });
});
