import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linesIn } from '../../src/formats/text.js';

it('gives the same lines wherever a block ends, in every encoding', () => {
  const tail = fc.array(fc.constantFrom('\r', '\n', '\r\n', 'é', '名', '🎉', ' ', 'a'), {
    minLength: 12,
    maxLength: 30,
  });
  const property = fc.property(tail, fc.constantFrom('utf8', 'utf16le', 'utf16be'), (pieces, encoding) => {
    const text = 'x'.repeat((encoding === 'utf8' ? 2 ** 16 : 2 ** 15) - 6) + pieces.join('');
    const bytes = Buffer.from(text, encoding === 'utf8' ? 'utf8' : 'utf16le');
    const lines = text.split(/\r\n?|\n/).map((line, index) => ({ text: line.trim(), number: index + 1 }));
    expect([...linesIn(encoding === 'utf16be' ? bytes.swap16() : bytes)]).toEqual(lines.filter((line) => line.text));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
