import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const folders = (process.env.PATH ?? '').split(delimiter);

/** The system's own Chromium or Chrome, if there is one on PATH. */
export const chromiumPath = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((command) => folders.map((folder) => join(folder, command)))
  .find(existsSync);

/** Starts it headless, for tests and benchmarks. */
export async function launchChromium() {
  if (chromiumPath === undefined) throw new Error('Chromium is not on PATH');
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: chromiumPath, args: ['--disable-gpu', '--disable-quic'] });
}
