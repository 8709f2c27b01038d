import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { launchChromium } from '../../scripts/chromium.mjs';
import { root } from '../../scripts/tools.mjs';
import { CLI, ratios, scratchFolder, timeCommand } from '../measure.mjs';

const SAMPLES = 1_000_000;
const FUNCTIONS = 5000;
const STACKS = 50_000;
const SPEEDSCOPE = join(root, 'node_modules/speedscope/dist/release/index.html');
const SPEEDSCOPE_LIMIT_SECONDS = 15;
const PRINT_PEAK_MEMORY = `process.on('exit', () => console.log(process.resourceUsage().maxRSS));`;

/** A large program at 1 kHz: stacks about 30 deep, a few of them hot, and a focus that drifts with time. */
function cpuProfile(sampleCount) {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const frame = (functionName, url, lineNumber) => ({ functionName, url, lineNumber, columnNumber: 0, scriptId: '1' });
  const nodes = [{ id: 1, callFrame: frame('(root)', '', -1), children: [] }];
  for (let id = 2; id <= STACKS; id++) {
    const func = Math.floor(FUNCTIONS * random() ** 2);
    nodes[Math.floor(nodes.length * random() ** 0.33)].children.push(id);
    nodes.push({ id, callFrame: frame(`step${func}`, `file:///srv/app/module${func % 200}.js`, func), children: [] });
  }
  const drift = (sample) => Math.floor((20 * sample) / sampleCount) * 1009;
  const samples = Array.from(
    { length: sampleCount },
    (_, at) => 2 + ((drift(at) + Math.floor(STACKS * random() ** 3)) % (STACKS - 1)),
  );
  const timeDeltas = samples.map(() => 950 + Math.floor(100 * random()));
  const endTime = timeDeltas.reduce((sum, delta) => sum + delta, 1000);
  return JSON.stringify({ nodes, startTime: 0, endTime, samples, timeDeltas });
}

/** Opens a page in a new tab, and gives the seconds until the frame after `open` has seen it ready. */
async function timeInTab(browser, open) {
  const page = await browser.newPage({ viewport: { width: 1360, height: 800 } });
  page.setDefaultTimeout(60_000);
  const startMs = performance.now();
  await open(page);
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  const seconds = (performance.now() - startMs) / 1000;
  const session = await page.context().newCDPSession(page);
  await session.send('HeapProfiler.collectGarbage');
  const { usedSize, backingStorageSize = 0 } = await session.send('Runtime.getHeapUsage');
  await page.close();
  return { seconds, heapBytes: usedSize + backingStorageSize };
}

export default async function* viewer({ compare }) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'large.cpuprofile'), cpuProfile(SAMPLES));
  writeFileSync(join(cwd, 'small.cpuprofile'), cpuProfile(SAMPLES / 10));
  writeFileSync(join(cwd, 'peak.js'), PRINT_PEAK_MEMORY);
  const browser = await launchChromium();

  // Ours is the whole command that writes the page, and then the page. speedscope is handed the file directly.
  const withCalltime = (name) => async () => {
    const args = ['--require', './peak.js', CLI, 'report', `${name}.cpuprofile`, '-o', `${name}.html`];
    const command = timeCommand(process.execPath, args, { cwd });
    const tab = await timeInTab(browser, async (page) => {
      await page.goto(pathToFileURL(join(cwd, `${name}.html`)).href);
      await page.waitForFunction(() => document.querySelector('.flame canvas')?.width > 1000);
    });
    return { ...tab, seconds: command.seconds + tab.seconds, peakKilobytes: Number(command.stdout) };
  };
  // Its clock stops when it has imported the file, before it draws, as there may be no GPU for its WebGL.
  const speedscope = async () => {
    const own = await launchChromium();
    const page = await own.newPage();
    const startMs = performance.now();
    await page.goto(pathToFileURL(SPEEDSCOPE).href);
    const predicate = (message) => message.text().startsWith('import: ');
    const imported = page.waitForEvent('console', { predicate, timeout: 1000 * SPEEDSCOPE_LIMIT_SECONDS });
    await Promise.allSettled([imported, page.setInputFiles('input[type=file]', join(cwd, 'large.cpuprofile'))]);
    const seconds = (performance.now() - startMs) / 1000;
    await own.close();
    return { seconds };
  };

  const row = (what, beside, values, atMost) => ({
    what: `HTML page of 1,000,000 samples: ${what}`,
    beside,
    values,
    atMost,
  });
  const [peer, tenth] = [`speedscope's import, cut off at ${SPEEDSCOPE_LIMIT_SECONDS} s`, '100,000 samples'];
  try {
    yield* compare({
      contenders: { large: withCalltime('large'), small: withCalltime('small'), speedscope },
      rows({ large, small, speedscope }) {
        const ratioOf = (figure, baseline) => ratios(large, baseline, (run) => run[figure]);
        return [
          row('file to flame graph', peer, ratioOf('seconds', speedscope), 1),
          row('file to flame graph', tenth, ratioOf('seconds', small), 12),
          row("the command's peak memory", tenth, ratioOf('peakKilobytes', small), 12),
          row("the tab's heap", tenth, ratioOf('heapBytes', small), 12),
        ];
      },
    });
  } finally {
    await browser.close();
  }
}
