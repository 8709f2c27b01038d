import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { statsTable } from '../../src/model/stats-table.js';
import { calltime, node, project } from '../support/programs.js';

const { resolve } = createRequire(import.meta.url);
const ACORN = resolve('acorn');
const TYPESCRIPT = resolve('typescript-5');

/** `line: calls` for each function of a file that ran, as V8 counted them. */
function countsByV8(folder: string, file: string): string[] {
  const source = readFileSync(file, 'utf8');
  const { result } = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8'));
  const { functions } = result.find(({ url }) => url === pathToFileURL(file).href);
  let line = 1;
  let offset = 0;
  return functions
    .filter(({ functionName, ranges }) => ranges[0].count > 0 && !functionName.endsWith('_initializer>'))
    .map(({ ranges }) => ranges[0])
    .sort((a, b) => a.startOffset - b.startOffset)
    .map(({ startOffset, count }) => {
      for (; offset < startOffset; offset++) if (source[offset] === '\n') line++;
      return `${line}: ${count}`;
    });
}

test.each([
  {
    name: 'acorn parsing itself',
    file: ACORN,
    atLeast: 150,
    program: `
      const tree = library.parse(require('node:fs').readFileSync(file, 'utf8'), { ecmaVersion: 'latest' });
      console.log(require('node:crypto').createHash('sha1').update(JSON.stringify(tree)).digest('hex'));`,
  },
  {
    name: 'TypeScript checking and compiling a program',
    file: TYPESCRIPT,
    atLeast: 3000,
    program: `
      const program = library.createProgram(['shapes.ts'], { strict: true, lib: ['lib.es5.d.ts'], types: [], declaration: true });
      console.log(library.getPreEmitDiagnostics(program).map(({ code }) => code));
      program.emit(undefined, (name, text) => console.log(name, text));`,
  },
])('$name gives the same output, and the counts of precise coverage', async ({ file, program, atLeast }) => {
  const cwd = project({
    'app.js': `const file = ${JSON.stringify(file)}, library = require(file); ${program}`,
    'shapes.ts': `
      export class Square { constructor(readonly side: number) {} get area() { return this.side ** 2 } }
      export const areas = [1, 2].map((side) => new Square(side).area);
      export const wrong: Partial<Square> = { side: 'three' };`,
  });
  const [plain, ...probed] = await Promise.all([
    node(['app.js'], { cwd, env: { NODE_V8_COVERAGE: 'coverage' } }),
    calltime(['trace', '-o', 'traced.calltime', 'app.js'], { cwd }),
    calltime(['run', '--counts', '-o', 'counted.calltime', 'app.js'], { cwd }),
  ]);
  for (const ending of probed) expect(ending).toMatchObject({ code: 0, stdout: plain.stdout });

  const expected = countsByV8(join(cwd, 'coverage'), file).sort();
  expect(expected.length).toBeGreaterThan(atLeast);
  // A sampled function that had a row apart from its count would be one too many here. Only what V8 generates for a
  // class, its initializers and its default constructor, has no text for a probe and can be sampled without a count.
  const lines = readFileSync(file, 'utf8').split('\n');
  const isGenerated = ({ func, calls }) =>
    func.name.endsWith('_initializer>') || (calls === 0 && /\bclass\b.*\{$/.test(lines[func.line - 1].trimEnd()));
  for (const name of ['traced', 'counted']) {
    const counts = statsTable(readPaths([join(cwd, `${name}.calltime`)]))
      .rows.filter((row) => row.func.file === file && !isGenerated(row))
      .map(({ func, calls }) => `${func.line}: ${calls}`);
    expect(counts.sort(), name).toEqual(expected);
  }
});
