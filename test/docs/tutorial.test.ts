import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { installedBeside } from '../support/package.js';
import { dedent } from '../support/recordings.js';
import { staleLines, tokensOf, type } from './support.js';

/** The tutorial's blocks of JavaScript quote this. */
const SERVER = readFileSync(new URL('../../examples/shop/server.mjs', import.meta.url), 'utf8');

/** Plain words, and double quotes around text in which sh, cmd and PowerShell all expand nothing. */
const FOR_ANY_SHELL = /^([\w./-]+|\d+%|"[^"$`%!\\]*"| )+$/;

/** A patch of one hunk: `--- FILE`, then lines that begin with a space, `-` or `+`. */
function applyPatch(patch: string, cwd: string): void {
  const [heading, ...lines] = patch.split('\n');
  const path = join(cwd, heading.replace('--- ', ''));
  const without = (sign: string) => lines.flatMap((line) => (line.startsWith(sign) ? [] : line.slice(1))).join('\n');
  const text = readFileSync(path, 'utf8');
  expect(text).toContain(without('+'));
  writeFileSync(path, text.replace(without('+'), without('-')));
}

test('the tutorial works from the installed package, and prints what it shows', { timeout: 300_000 }, async () => {
  const { cwd } = installedBeside({ 'package.json': '{ "type": "module" }' });
  const blocks = tokensOf('docs/tutorial.md').filter((token) => token.type === 'code');
  let outputs = 0;

  for (const [at, { lang, text }] of blocks.entries()) {
    expect(['sh', 'js', 'diff', '']).toContain(lang);
    if (lang === 'js') expect(SERVER).toContain(text);
    if (lang === 'diff') applyPatch(text, cwd);
    if (lang !== 'sh') continue;

    const shown = blocks[at + 1]?.lang === '' ? blocks[at + 1].text : '';
    let printed = '';
    for (const line of text.split('\n')) {
      expect(line).toMatch(FOR_ANY_SHELL);
      const { code, stdout, stderr } = await type(line, cwd).ended;
      printed += stdout + stderr;
      expect(code, `${line}\n${stderr}`).toBe(shown.includes(' failed:') ? 1 : 0);
      expect(stderr).not.toContain('no effect');
      for (const [, file] of line.matchAll(/ -o (\S+)/g)) expect(existsSync(join(cwd, file)), file).toBe(true);
    }
    expect(staleLines(shown, printed), `${text}\n${printed}`).toEqual([]);
    if (shown) outputs++;
  }
  expect(outputs).toBe(blocks.filter(({ lang }) => lang === '').length);
});

const SHOWN = dedent(`
    waits     mean  await
      500  1.13 ms  find  db.js:33
       20  1.22 ms  list  db.js:31
  ...
  calls: 15,100 (-99.0%), in -2.30 s (-99.0%)`);

test.for([
  ['other times', (text) => text.replace('1.13 ms', '987 µs').replace('-2.30 s (-99.0%)', '-1.1 s (-97.2%)'), 0],
  ['one more row', (text) => text.replace('...', '   1  5 µs  other  db.js:9'), 0],
  ['another count', (text) => text.replace('500', '501'), 1],
  ['another share of the calls', (text) => text.replace('(-99.0%)', '(-98.0%)'), 1],
  ['another line of source', (text) => text.replace(':31', ':32'), 1],
  ['another first row', (text) => text.replace(/(.*find.*\n)(.*\n)/, '$2$1'), 1],
  ['a change that is only noise', (text) => text.replace('-2.30 s (-99.0%)', '~-2.30 s'), 1],
  ['another column', (text) => text.replace('mean', 'total'), 2],
] as const)('output with %s', ([, change, stale]) => {
  expect(staleLines(SHOWN, change(SHOWN))).toHaveLength(stale);
});
