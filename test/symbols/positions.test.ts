import { getLineInfo } from 'acorn';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Lines, lastLineOf } from '../../src/collect/symbols/positions.js';

test("a text that comes in parts has acorn's lines, wherever it is cut", () => {
  const part = fc.string({ unit: fc.constantFrom('a', '\n', '\r', '\u2028'), maxLength: 4 });
  const property = fc.property(fc.array(part), (parts) => {
    const lines = new Lines();
    for (const each of parts) lines.append(each);
    const text = parts.join('');
    for (let offset = 0; offset <= text.length; offset++) {
      // No token begins between the halves of a CRLF.
      if (text[offset - 1] === '\r' && text[offset] === '\n') continue;
      const { line, column } = getLineInfo(text, offset);
      expect(lines.positionOf(offset)).toEqual({ line: line - 1, column });
    }
    expect(lastLineOf(text)).toBe(getLineInfo(text, text.length).line - 1);
  });
  fc.assert(property, { seed: 1 });
});
