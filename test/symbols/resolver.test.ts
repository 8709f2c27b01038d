import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { SymbolResolver } from '../../src/collect/symbols/resolver.js';
import { kindOf } from '../../src/model/functions.js';
import { project, ROOT } from '../support/programs.js';

vi.stubEnv('CALLTIME_MAX_CACHE', '0');

const SOURCE = `type A = 1;
type B = 2;
class Lexer {
  next(n: number) {
    n += 1;
    return n;
  }
}
`;
const compile = (minify = false) =>
  transformSync(SOURCE, { loader: 'ts', sourcefile: 'lexer.ts', sourcemap: true, minify });

/** The frame that V8 gives for `next`, and a resolver. */
function setUp(code: string, files: Record<string, string> = {}) {
  const folder = project({ 'out.js': code, ...files });
  const before = code.slice(0, code.indexOf('next(') + 4).split('\n');
  const frame = {
    url: pathToFileURL(join(folder, 'out.js')).href,
    functionName: 'next',
    lineNumber: before.length - 1,
    columnNumber: before.at(-1)?.length ?? 0,
  };
  return { folder, frame, symbols: new SymbolResolver() };
}

const withMap = (code: string, map: string, files = {}) =>
  setUp(`${code}//# sourceMappingURL=out.js.map\n`, { 'out.js.map': map, ...files });

test('line ticks and running positions go to the original', () => {
  const { folder, frame, symbols } = withMap(compile().code, compile().map);
  const file = join(folder, 'lexer.ts');
  expect(symbols.functionAt(frame)).toEqual({ file, line: 4, name: 'Lexer.next' });
  expect([3, 4].map((line) => symbols.lineAt(frame, line))).toEqual([5, 6]);
  expect(symbols.locate({ ...frame, lineNumber: 3, columnNumber: 11 })).toEqual({ file, line: 6, column: 12 });
});

test('a tick on a minified line is not guessed at', () => {
  const { frame, symbols } = withMap(compile(true).code, compile(true).map);
  expect([symbols.functionAt(frame).name, symbols.lineAt(frame, 1)]).toEqual(['Lexer.next', 0]);
});

test.each<[string, (map: object) => string, string]>([
  ['a byte-order mark', (map) => `\uFEFF${JSON.stringify(map)}`, 'lexer.ts'],
  ['a guard against inclusion', (map) => `)]}'\r\n${JSON.stringify(map)}`, 'lexer.ts'],
  ['a source root', (map) => JSON.stringify({ ...map, sourceRoot: 'src' }), 'src/lexer.ts'],
  ['webpack URLs', (map) => JSON.stringify({ ...map, sources: ['webpack://app/./src/lexer.ts'] }), 'src/lexer.ts'],
  [
    'sections',
    (map) => JSON.stringify({ version: 3, sections: [{ offset: { line: 0, column: 0 }, map }] }),
    'lexer.ts',
  ],
  ['escapes', (map) => JSON.stringify({ ...map, sources: ['src/%5Bid%5D/%C3%A9%20a.ts'] }), 'src/[id]/é a.ts'],
  ['a plain path that is no URL', (map) => JSON.stringify({ ...map, sources: ['100%/c#/a.ts'] }), '100%/c#/a.ts'],
  ['a query', (map) => JSON.stringify({ ...map, sources: ['webpack://@me/app/./a.ts?4f2a'] }), 'a.ts'],
  ['a source above the project', (map) => JSON.stringify({ ...map, sources: ['webpack://app/../a.ts'] }), '../a.ts'],
  ['Turbopack URLs', (map) => JSON.stringify({ ...map, sources: ['turbopack:///[project]/a.ts'] }), 'a.ts'],
  [
    'a section very far down',
    (map) =>
      JSON.stringify({ version: 3, sections: [0, 2 ** 40].map((line) => ({ offset: { line, column: 0 }, map })) }),
    'lexer.ts',
  ],
  ['no source anywhere', (map) => JSON.stringify({ ...map, sourcesContent: undefined }), 'lexer.ts'],
])('a map with %s', (_, write, file) => {
  const { folder, frame, symbols } = withMap(compile().code, write(JSON.parse(compile().map)), {
    'package.json': '{}',
  });
  expect(symbols.functionAt(frame)).toEqual({ file: join(folder, file), line: 4, name: 'Lexer.next' });
});

const changedMap = (changes: object) => JSON.stringify({ ...JSON.parse(compile().map), ...changes });

test.each([
  ['a source with no name', { sources: [null] }],
  ["only a bundler's own code", { sources: ['webpack://app/webpack/runtime/load'] }],
  ['another version', { version: 4 }],
  ['mappings that are not Base64', { mappings: 'AAAA;A$AA' }],
  ['a number beyond 32 bits', { mappings: 'AAggggggEA' }],
])('a map with %s leaves the function in the generated file', (_, changes) => {
  const { folder, frame, symbols } = withMap(compile().code, changedMap(changes));
  expect(symbols.functionAt(frame)).toEqual({ file: join(folder, 'out.js'), line: 2, name: 'Lexer.next' });
});

test("the root of a bundler's URLs is where the sources are, though the build folder has a package.json", () => {
  const { folder, frame, symbols } = setUp(`${compile().code}//# sourceMappingURL=build/server/out.js.map`, {
    'build/server/out.js.map': changedMap({ sources: ['webpack://app/./src/lexer.ts'] }),
    'build/package.json': '{}',
    'src/lexer.ts': SOURCE,
  });
  expect(symbols.functionAt(frame).file).toBe(join(folder, 'src/lexer.ts'));
});

test("a source in the map's ignoreList is a dependency", () => {
  const kinds = [[], [0]].map((ignoreList) => {
    const { frame, symbols } = withMap(compile().code, changedMap({ ignoreList }));
    return kindOf(symbols.functionAt(frame));
  });
  expect(kinds).toEqual(['own', 'dependency']);
});

test('a running position in a package stays in its file, if it does not ship the source', () => {
  const folder = project({
    'node_modules/a/out.js': `${compile().code}//# sourceMappingURL=map`,
    'node_modules/a/map': compile().map,
  });
  const file = join(folder, 'node_modules/a/out.js');
  const location = { url: pathToFileURL(file).href, lineNumber: 3, columnNumber: 11 };
  expect(new SymbolResolver().locate(location)).toEqual({ file, line: 4, column: 12 });
});

test('a function that Turbopack inlined has its own name, file and line', () => {
  const files = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/builds.json'), 'utf8'));
  const [folder, chunk] = [project(files), 'next/.next/server/chunks/[root].js'];
  const at = (text: string) => {
    const columnNumber = files[chunk].indexOf(text);
    const url = pathToFileURL(join(folder, chunk)).href;
    return new SymbolResolver().functionAt({ url, functionName: '', lineNumber: 0, columnNumber });
  };
  expect([at('(a){let b=Number'), at('(a){let b=0')]).toEqual([
    { file: join(folder, 'next/app/api/[id]/route.js'), line: 3, name: 'GET' },
    { file: join(folder, 'next/lib/é x/rank.js'), line: 2, name: 'rank' },
  ]);
});

test.each([
  ['the line of its call', 'for (;;)\n mix();', 4],
  ['its first line, if it makes several', 'mix();\n stir();', 2],
])('a function that V8 gives the lines of an inlined one gets their time on %s', (_, body, line) => {
  const { frame, symbols } = setUp(`// A note.\nfunction next() {\n ${body}\n}\n// The end.`);
  expect([1, 3, 6, 31].map((line) => symbols.lineAt(frame, line))).toEqual([line, 3, line, line]);
});

test('a damaged map never throws', () => {
  const { code, map } = compile();
  const { frame } = setUp(code);
  fc.assert(
    fc.property(
      fc.nat(map.length),
      fc.nat(4),
      fc.constantFrom('', '"', 'null', ';', 'z', '[]', '9'),
      (at, cut, text) => {
        const symbols = new SymbolResolver();
        symbols.addSourceMap(frame.url, map.slice(0, at) + text + map.slice(at + cut));
        const { file, line, name } = symbols.functionAt(frame);
        expect([typeof file, typeof name, line >= 1, symbols.lineAt(frame, 3) >= 0]).toEqual([
          'string',
          'string',
          true,
          true,
        ]);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test('a function that is not where V8 says is found by its name, and its ticks are dropped', () => {
  const { frame, symbols } = setUp(compile().code);
  const moved = { ...frame, lineNumber: 40 };
  expect(symbols.functionAt(moved)).toMatchObject({ line: 2, name: 'Lexer.next' });
  expect(symbols.lineAt(moved, 42)).toBe(0);
});

test.each(['node:fs', '/no/such/file.js', 'evalmachine.<anonymous>'])('%s is named as V8 names it', (url) => {
  const frame = { url, functionName: 'read', lineNumber: 6, columnNumber: 3 };
  expect(new SymbolResolver().functionAt(frame)).toEqual({ file: url, line: 7, name: 'read' });
});
