import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { headsOf } from '../../src/collect/symbols/outline.js';
import { packOutline, unpackOutline } from '../../src/collect/symbols/packed-outline.js';
import { parseProgram } from '../../src/collect/symbols/parse.js';
import { Lines, lastLineOf } from '../../src/collect/symbols/positions.js';
import { sitesOf } from '../../src/collect/symbols/sites.js';

test('the outline of a real package comes back from the cache as it went in', () => {
  const twins = '\n[].map(() => é(), () => {}); function é() {}';
  const text = readFileSync(createRequire(import.meta.url).resolve('acorn'), 'utf8') + twins;
  const outline = headsOf(text, sitesOf(parseProgram(text, undefined)));
  expect(outline).toContainEqual(expect.objectContaining({ collides: true, description: expect.any(String) }));
  expect(unpackOutline(packOutline(outline))).toEqual(outline);
});

test.each(['', 'a', 'a\n', '\n\nb', 'a\r\nb\r\n', 'a\rb\nc', 'a\u2028b\u2029\n'])('the last line of %j', (text) => {
  expect(lastLineOf(text)).toBe(new Lines(text).positionOf(text.length).line);
});
