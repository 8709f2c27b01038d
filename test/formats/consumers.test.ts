import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { chromiumPath, launchChromium } from '../../scripts/chromium.mjs';
import { newestNode } from '../support/nodes.js';
import { findOracle, hasOracle } from '../support/oracles.js';
import { project, ROOT, start, until } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';
import { HOSTILE_NAMES, recordingOfNames, write } from './support.js';

// Each writer's output goes to the program that it is written for, which must find these figures.
const RECORDING = recordingFromText(`
  main;parse@/app/app.js:5;parse@/app/app.js:5;next@/app/lexer.js:9  5
  <idle>                                                            30
  main;parse@/app/app.js:5                                           2
  main;<anonymous>@/app/app.js:20;<GC>                               3
`);
const SELF_AND_TOTAL = { main: [0, 10], parse: [2, 7], next: [5, 5], '<anonymous>': [0, 3], '<GC>': [3, 3] };

const fileAs = (format: string, recording = RECORDING) => join(project({ file: write(format, recording) }), 'file');

async function outputOf(command: string | undefined, args: string[], env = {}): Promise<string> {
  const { stdout, stderr, code } = await start(command as string, args, { env }).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

const python = findOracle('python3');
it.skipIf(!python)("Python's pstats loads pstats", async () => {
  const script = `import json, pstats, sys
print(json.dumps({key[2]: row[2:4] for key, row in pstats.Stats(sys.argv[1]).stats.items()}))`;
  expect(JSON.parse(await outputOf(python, ['-c', script, fileAs('pstats')]))).toEqual(SELF_AND_TOTAL);
});

const annotate = findOracle('callgrind_annotate');
describe.skipIf(!annotate)('callgrind_annotate', () => {
  async function secondsByName(path: string, inclusive: string): Promise<Record<string, number>> {
    const text = await outputOf(annotate, ['--auto=no', '--threshold=100', `--inclusive=${inclusive}`, path]);
    const rows = [...text.matchAll(/^ *([\d,]+) +(?:\( *[\d.]+%\) +)?[^:\n]+:(.*)$/gm)];
    return Object.fromEntries(rows.map(([, cost, name]) => [name, Number(cost.replaceAll(',', '')) / 1e9]));
  }

  it('loads callgrind', async () => {
    const path = fileAs('callgrind');
    const [self, total] = await Promise.all([secondsByName(path, 'no'), secondsByName(path, 'yes')]);
    expect(Object.fromEntries(Object.keys(total).map((name) => [name, [self[name] ?? 0, total[name]]]))).toEqual(
      SELF_AND_TOTAL,
    );
  });

  it('keeps odd names and namesakes apart', async () => {
    const seconds = await secondsByName(fileAs('callgrind', recordingOfNames([...HOSTILE_NAMES, 'f', 'f'])), 'no');
    expect(Object.values(seconds)).toEqual(Array(HOSTILE_NAMES.length + 2).fill(1));
  });
});

const go = findOracle('go');
it.skipIf(!go)("Go's pprof loads pprof", async () => {
  const text = await outputOf(go, ['tool', 'pprof', '-top', '-unit=s', fileAs('pprof')]);
  const rows = [...text.matchAll(/^ *(\d+)s? +\S+% +\S+% +(\d+)s +\S+% +(\S+)/gm)];
  expect(Object.fromEntries(rows.map(([, self, total, name]) => [name, [+self, +total]]))).toEqual(SELF_AND_TOTAL);
});

const node = newestNode();
it.skipIf(!node)("the Firefox Profiler's importer loads Gecko", async () => {
  const path = fileAs('gecko');
  const cli = join(ROOT, 'node_modules/@firefox-devtools/profiler-cli/dist/profiler-cli.js');
  const env = { PROFILER_CLI_SESSION_DIR: project(), PROFILER_CLI_NO_SYMBOLICATE: '1' };
  const profiler = (...args: string[]) => start(node as string, [cli, ...args, '--session', 'test'], { env }).ended;
  try {
    // It waits only half a second for its daemon, which on a busy machine gets ready later.
    const { stderr } = await profiler('load', path);
    expect(stderr).toMatch(/^$|did not become ready/);
    const { functions } = JSON.parse(
      await until(async () => (await profiler('thread', 'functions', '--json')).stdout.match(/.*"functions".*/s)?.[0]),
    );
    const { interval } = JSON.parse(readFileSync(path, 'utf8')).meta;
    const found: Record<string, number[]> = {};
    for (const row of functions)
      found[row.name] = [row.selfSamples, row.totalSamples].map((n) => (n * interval) / 1000);
    expect(found).toEqual(SELF_AND_TOTAL);
  } finally {
    await outputOf(node, [cli, 'stop', 'test'], env);
  }
});

it.skipIf(!hasOracle('chromium', chromiumPath))('speedscope loads speedscope and folded', async () => {
  const browser = await launchChromium();
  try {
    for (const [format, second] of [
      ['speedscope', 1],
      ['folded', 1e6],
    ] as const) {
      const page = await browser.newPage({ viewport: { width: 640, height: 320 } });
      page.setDefaultTimeout(0);
      await page.goto(pathToFileURL(join(ROOT, 'node_modules/speedscope/dist/release/index.html')).href);
      await page.setInputFiles('input[type=file]', fileAs(format));
      await page.waitForFunction("document.title.endsWith(' - speedscope')", undefined, { polling: 50 });
      await page.keyboard.press('3');
      const rows = page.locator('tr', { hasText: '%' });
      await rows.first().waitFor();
      const found: Record<string, number[]> = {};
      for (const row of await rows.allInnerTexts()) {
        const [total, self, name] = row.trim().split(/\s*\t/);
        found[name.replace(/ \(.*/, '')] = [self, total].map(
          (text) => Number.parseFloat(text.replaceAll(',', '')) / second,
        );
      }
      expect(found, format).toEqual(SELF_AND_TOTAL);
      await page.close();
    }
  } finally {
    await browser.close();
  }
});

it.skipIf(!hasOracle('chromium', chromiumPath))(
  "Chromium's DevTools loads cpuprofile",
  { timeout: 240_000 },
  async () => {
    const browser = await launchChromium();
    try {
      const page = await browser.newPage({ viewport: { width: 1000, height: 800 } });
      page.setDefaultTimeout(0);
      await page.goto('devtools://devtools/bundled/devtools_app.html?panel=timeline');
      const file = { name: 'a.cpuprofile', mimeType: 'application/json', buffer: write('cpuprofile', RECORDING) };
      await page.locator('input[type=file]').first().setInputFiles(file);
      // It lists the functions that have time of their own: self and total in milliseconds, then the name.
      async function bottomUp() {
        // A dialog of tips opens at some moment, and would take a real click.
        await page.getByRole('tab', { name: 'Bottom-up' }).dispatchEvent('mousedown', { button: 0 });
        const rows = await page.locator('tr.data-grid-data-grid-node').allInnerTexts();
        const entries = rows.map((row) => {
          const [self, total, name = ''] = row.trim().split(/\s*\t\s*/);
          const seconds = [self, total].map((text = '') => Number.parseFloat(text.replaceAll(',', '')) / 1000);
          return [name.split('\n')[0], seconds];
        });
        return Object.fromEntries(entries);
      }
      // The panel draws itself in several steps, and tells of none that it is the last.
      const { parse, next, '<GC>': gc } = SELF_AND_TOTAL;
      await expect
        .poll(bottomUp, { timeout: 180_000, interval: 500 })
        .toMatchObject({ parse, next, '(garbage collector)': gc });
    } finally {
      await browser.close();
    }
  },
);
