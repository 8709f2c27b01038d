import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { project, ROOT } from './support/programs.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith('.md'),
);

function tokensOf(file: string) {
  const tokens = [];
  marked.walkTokens(marked.lexer(readFileSync(file, 'utf8')), (token) => void tokens.push(token));
  return tokens;
}

/** As GitHub makes them: lower case, no punctuation, and a number after a heading that repeats. */
function anchorsOf(file: string): string[] {
  const names = tokensOf(file)
    .filter(({ type }) => type === 'heading')
    .map(({ text }) =>
      text
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  return names.map((name, index) => {
    const repeats = names.slice(0, index).filter((earlier) => earlier === name).length;
    return repeats === 0 ? name : `${name}-${repeats}`;
  });
}

function resolves(link: string, from: string): boolean {
  const [path, anchor] = link.split('#');
  const file = path ? join(dirname(from), path) : from;
  return existsSync(file) && (anchor === undefined || anchorsOf(file).includes(anchor));
}

function brokenLinksIn(file: string): string[] {
  return tokensOf(file)
    .filter(({ type }) => type === 'link' || type === 'image')
    .map(({ href }) => href)
    .filter((link) => !/^[a-z]+:/.test(link) && !resolves(link, file));
}

test('a missing file, picture or heading is a broken link', () => {
  const folder = project({
    'a.md': `# Top
[ok](#top) [ok](b.md#limits-of---async) [ok](b.md#limits-1) [ok](https://example.com/gone.md) \`[code](gone.md)\`

| [file](gone.md) | ![picture](gone.png) |
| --- | --- |
| [heading](b.md#top) | [comment](b.md#no-heading) |`,
    'b.md': '## Limits\n## Limits of `--async`\n## Limits\n```sh\n# no heading\n```',
  });
  expect(brokenLinksIn(join(folder, 'a.md'))).toEqual(['gone.md', 'gone.png', 'b.md#top', 'b.md#no-heading']);
});

test.each(PAGES)('every link in %s leads to a file and a heading that exist', (page) => {
  expect(brokenLinksIn(join(ROOT, page))).toEqual([]);
});

test('every page that a comment or a message names exists', () => {
  const files = ['src', 'scripts', 'bench', 'examples']
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((path) => join(ROOT, folder, path)))
    .filter((file) => /\.[cm]?[jt]sx?$/.test(file));
  const named = files.flatMap((file) => readFileSync(file, 'utf8').match(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((link) => !resolves(link, join(ROOT, 'README.md')))).toEqual([]);
});
