import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import ts from 'typescript-5';
import { expect, test } from 'vitest';
import { sha1 } from '../../src/collect/symbols/cache.js';
import { kindOf } from '../../src/model/functions.js';
import { statsTable } from '../../src/model/stats-table.js';
import { profiled, withPackage } from '../support/loading.js';
import { project, ROOT } from '../support/programs.js';

// Every function blocks for long enough to be sampled, however busy the machine is.
const SOURCES = {
  'src/lexer.ts': `interface Token {
  text: string;
}

export class Lexer {
  next<T extends Token>(then: () => void): T | undefined {
    then();
    return undefined;
  }
}

export const pause = (): void => {
  for (let i = 0; i < 20; i++) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
};
`,
  'src/main.ts': `import { Lexer, pause } from './lexer';

type Unused = string;

function parse(lexer: Lexer): void {
  for (const then of [() => pause(), () => pause()]) lexer.next(then);
}
for (let i = 0; i < 2; i++) parse(new Lexer());
export { parse };
`,
};

const CALLS = {
  'src/lexer.ts:6(Lexer.next)': 4,
  'src/lexer.ts:12(pause)': 4,
  'src/main.ts:5(parse)': 2,
  'src/main.ts:6(<anonymous>:23)': 2,
  'src/main.ts:6(<anonymous>:38)': 2,
};

function tsc(folder: string, options: ts.CompilerOptions): string[] {
  for (const [name, text] of Object.entries(SOURCES)) {
    const compilerOptions = { module: ts.ModuleKind.CommonJS, ...options };
    const { outputText, sourceMapText } = ts.transpileModule(text, { fileName: name, compilerOptions });
    writeFileSync(join(folder, name.replace('.ts', '.js')), outputText);
    if (sourceMapText) writeFileSync(join(folder, name.replace('.ts', '.js.map')), sourceMapText);
  }
  return ['src/main.js'];
}

function bundle(folder: string, options: BuildOptions): string[] {
  const common = { entryPoints: ['src/main.ts'], outfile: 'dist/app.mjs', format: 'esm' as const };
  buildSync({ ...common, absWorkingDir: folder, bundle: true, minify: true, ...options });
  return ['dist/app.mjs'];
}

test.each<[string, (folder: string) => string[]]>([
  ['tsc with an external map', (folder) => tsc(folder, { target: ts.ScriptTarget.ES2022, sourceMap: true })],
  ['tsc to ES5 with an inline map', (folder) => tsc(folder, { target: ts.ScriptTarget.ES5, inlineSourceMap: true })],
  ['a minified bundle', (folder) => bundle(folder, { sourcemap: true })],
  ['tsx', () => ['--', process.execPath, '--import', 'tsx', 'src/main.ts']],
  ['no build', () => ['src/main.ts']],
])('the tracer and the sampler give the original file, line and name through %s', async (_, build) => {
  const nested = Object.entries(SOURCES).map(([name, text]) => [`[id] é/${name}`, text]);
  const folder = withPackage(join(project(Object.fromEntries(nested)), '[id] é'), 'tsx');
  const args = build(folder);
  const [traced, counted, sampled] = await Promise.all([
    profiled('trace', folder, ['--include', 'src/*.ts', ...args]),
    profiled('run', folder, ['--counts', '--include', 'src/*.ts', ...args]),
    profiled('run', folder, args),
  ]);
  expect(traced.calls).toMatchObject(CALLS);
  expect(counted.calls).toMatchObject(CALLS);
  const { rows } = statsTable(counted.recording);
  expect(rows.filter(({ calls, totalSamples }) => calls > 1 && totalSamples > 0)).toHaveLength(
    Object.keys(CALLS).length,
  );
  expect(Object.keys(sampled.calls)).toEqual(expect.arrayContaining(Object.keys(CALLS)));
  for (const { recording } of [traced, counted, sampled]) {
    expect(recording.sourceDigests.get(join(folder, 'src/lexer.ts'))).toBe(sha1(SOURCES['src/lexer.ts']));
  }
});

test('a broken map falls back to the generated file, and a mended one is noticed', async () => {
  const folder = project(SOURCES);
  const args = tsc(folder, { target: ts.ScriptTarget.ES2022, sourceMap: true });
  const mapFile = join(folder, 'src/lexer.js.map');
  const map = readFileSync(mapFile, 'utf8');
  writeFileSync(mapFile, map.slice(0, 60));
  for (const { calls } of await Promise.all([profiled('trace', folder, args), profiled('run', folder, args)])) {
    expect(Object.keys(calls)).toEqual(expect.arrayContaining(['src/lexer.js:5(Lexer.next)', 'src/main.ts:5(parse)']));
  }
  writeFileSync(mapFile, map);
  expect((await profiled('trace', folder, args)).calls).toMatchObject(CALLS);
});

/** One program, as Terser 5.51, swc 1.16, webpack 5.114 and Vite 8.4 minified it. */
const BUILDS = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/builds.json'), 'utf8'));
const INLINED = { '../shared.js:2(rank)': 1, '../shared.js:7(bare)': 1 };

test.each([
  ['terser', INLINED],
  ['swc', INLINED],
  ['vite', INLINED],
  // Its map lists nothing inside the functions that it has inlined, so they stay at their calls.
  ['webpack', { 'src/main.js:9(rank:15)': 1, 'src/main.js:9(bare:53)': 1 }],
])(
  'the output of %s gives the names of the sources, in folders with brackets, spaces and accents',
  async (tool, inlined) => {
    const folder = join(project(BUILDS), '[id] é');
    const { calls, recording } = await profiled('trace', folder, ['--include', 'src/sub dir', `dist/${tool}.js`]);
    expect(calls).toMatchObject({
      'src/sub dir/[x]é.js:2(Lexer.next)': 4,
      'src/sub dir/[x]é.js:7(pause)': 5,
      'src/main.js:3(parse)': 2,
      'src/main.js:6(GET)': 1,
      'src/main.js:9(<anonymous>)': 1,
      ...inlined,
    });
    expect(recording.functions.filter((func) => kindOf(func) === 'own' && !existsSync(func.file))).toEqual([]);
  },
);

test("a package's rows name the files that it ships, and a map can call a source third-party code", async () => {
  const folder = project({ ...SOURCES, 'main.js': `import('./dist/app.mjs').then(() => import('pkg/app.mjs'))` });
  bundle(folder, { sourcemap: true });
  const map = JSON.parse(readFileSync(join(folder, 'dist/app.mjs.map'), 'utf8'));
  const ignoreList = [map.sources.indexOf('../src/lexer.ts')];
  writeFileSync(join(folder, 'dist/app.mjs.map'), JSON.stringify({ ...map, ignoreList }));
  cpSync(join(folder, 'dist'), join(folder, 'node_modules/pkg'), { recursive: true });

  for (const { recording } of await Promise.all([
    profiled('trace', folder, ['main.js']),
    profiled('run', folder, ['main.js']),
  ])) {
    const rows = recording.functions
      .filter(({ name }) => /^(pause|parse)\b/.test(name))
      .filter(({ file }) => file.startsWith(folder))
      .map((func) => `${relative(folder, func.file)} ${func.name.replace(/:\d+/, ':COLUMN')} ${kindOf(func)}`);
    expect(rows.sort()).toEqual([
      'node_modules/pkg/app.mjs parse:COLUMN dependency',
      'node_modules/pkg/app.mjs pause:COLUMN dependency',
      'src/lexer.ts pause dependency',
      'src/main.ts parse own',
    ]);
  }
});
