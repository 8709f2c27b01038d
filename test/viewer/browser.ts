import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { chromiumPath, launchChromium } from '../../scripts/chromium.mjs';
import { ROW_PX } from '../../src/viewer/flame/layout.js';
import { hasOracle } from '../support/oracles.js';
import { project } from '../support/programs.js';

export const hasChromium = hasOracle('chromium', chromiumPath);

const PATIENCE = { timeout: 30_000, interval: 15 };

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a report from a file. The test fails if the page logs anything, throws, or asks for any other URL. */
export async function open(html: string | Promise<string>, fragment = '') {
  const url = pathToFileURL(join(project({ 'page.html': await html }), 'page.html')).href;
  browser ??= launchChromium();
  const page = await (await browser).newPage({ viewport: { width: 1280, height: 600 }, reducedMotion: 'reduce' });
  page.setDefaultTimeout(PATIENCE.timeout);
  const faults: string[] = [];
  page.on('console', (message) => faults.push(message.text()));
  page.on('pageerror', (error) => faults.push(String(error.stack)));
  page.on('request', (request) => {
    if (!request.url().startsWith(url) && !request.url().startsWith('blob:')) faults.push(request.url());
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`${url}#${fragment}`);
  await page.waitForSelector('main');

  const textsOf = async (selector: string) =>
    (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());

  /** A place in the flame graph: a fraction of its width, and a row, where `all` is row 0. */
  async function place(x: number, row: number): Promise<[number, number]> {
    const box = await page.locator('.flame-scroller').boundingBox();
    const width = await page.locator('.flame-scroller').evaluate((element) => element.clientWidth);
    return [(box?.x ?? 0) + x * width, (box?.y ?? 0) + (row + 0.5) * ROW_PX];
  }

  // Each of the first six waits until what is expected of it holds.
  return {
    text: (selector: string) => expect.poll(async () => (await textsOf(selector)).join(' '), PATIENCE),
    texts: (selector: string) => expect.poll(() => textsOf(selector), PATIENCE),
    count: (selector: string) => expect.poll(() => page.locator(selector).count(), PATIENCE),
    state: () =>
      expect.poll(() => Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1))), PATIENCE),
    tooltip: (x: number, row: number) =>
      expect.poll(async () => {
        await page.mouse.move(...(await place(x, row)));
        return (await textsOf('.tooltip')).join();
      }, PATIENCE),
    hue: (x: number, row: number) =>
      expect.poll(async () => {
        const [red, green, blue] = await page.locator('.flame canvas').evaluate(
          (canvas, [x, y]) => {
            // Reading the page's own canvas again and again makes Chromium log advice.
            const copy = new OffscreenCanvas(1, 1).getContext('2d');
            copy.drawImage(canvas, -Math.round(x * canvas.width), -y);
            return [...copy.getImageData(0, 0, 1, 1).data];
          },
          [x, row * ROW_PX + 2],
        );
        if (Math.max(red, green, blue) - Math.min(red, green, blue) < 16) return 'grey';
        return red > green && red > blue ? 'warm' : blue > green ? 'blue' : 'green';
      }, PATIENCE),
    page,
    place,
    clickBox: async (x: number, row: number) => page.mouse.click(...(await place(x, row))),
    click: (name: string | RegExp) => page.getByRole('button', { name, exact: true }).click(),
    search: (text: string) => page.getByRole('searchbox').fill(text),
    async press(...keys: string[]) {
      for (const key of keys) {
        await page.keyboard.press(key);
        // The next key must find the page as this one leaves it.
        await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
      }
    },
  };
}
