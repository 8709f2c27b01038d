import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { WORK } from '../support/always-on.js';
import { profiled, tracedLikePlain, withPackage } from '../support/loading.js';
import { calltime, node, project, ROOT } from '../support/programs.js';

const MIXED = {
  'main.ts': `#!/usr/bin/env node
    import { Kind, Shape, area } from './shapes.ts';
    import { twice } from './twice.js';
    import { half } from './old.cjs';
    import { name } from './lib';
    const shape: Shape = { kind: Kind.Square, side: 3 };
    import('./late.mts').then(({ late }) => console.log(Kind[shape.kind], half(twice(area(shape))), name, late()));`,
  'shapes.ts': `export enum Kind { Circle, Square }
    export interface Shape { kind: Kind; side: number }
    export function area<S extends Shape>({ side }: S): number { return side * side }`,
  'twice.ts': 'export const twice = (n: number): number => n * 2;',
  'old.cts': `const cached: boolean = __filename in require.cache;
    exports.half = (n: number) => (cached ? n / 2 : 0);`,
  'lib/index.ts': `class Named { constructor(readonly name: string) {} }\nexport const { name } = new Named('lib');`,
  'late.mts': `export const late = (): string => typeof import.meta.url;`,
};

test.each([
  ['trace', '{}'],
  ['trace', '{ "type": "module" }'],
  ['trace', '{ "type": "commonjs" }'],
  ['run', '{}'],
  ['run', '{ "type": "module" }'],
] as const)('%s runs a TypeScript program whose package.json is %s', async (command, json) => {
  const { stdout, stderr, calls } = await profiled(command, project({ ...MIXED, 'package.json': json }), ['main.ts']);
  expect({ stdout, stderr }).toEqual({ stdout: 'Square 9 lib string\n', stderr: '' });
  if (command === 'run') return;
  expect(calls).toMatchObject({
    'shapes.ts:3(area)': 1,
    'twice.ts:1(twice)': 1,
    'old.cts:2(half)': 1,
    'lib/index.ts:1(Named)': 1,
    'late.mts:1(late)': 1,
  });
});

test('an entry in CommonJS style may require either style, and start a worker', async () => {
  const folder = project({
    'main.ts': `const { step } = require('./step');
      if (require.main === module) console.log(step(1 as number));
      new (require('node:worker_threads').Worker)(__dirname + '/worker.ts');`,
    'step.ts': `import { ONE } from './one';\nexport function step(n: number) { return n + ONE }`,
    'one.ts': 'export const ONE: number = 1;',
    'worker.ts': `import { step } from './step';\nenum E { A = 5 }\nconsole.log(step(E.A));`,
  });
  const { stdout, stderr, calls } = await profiled('trace', folder, ['main.ts']);
  expect([stdout, stderr, calls['step.ts:2(step)']]).toEqual(['2\n6\n', '', 2]);
});

test('errors name the line and column in the TypeScript', async () => {
  const folder = project({
    'main.ts': `enum E { A }\nconst fail = (why: string): never => { throw new Error(why) };\nfail('no');`,
    'wrong.ts': 'const a: = 1;',
  });
  const [thrown, wrong] = await Promise.all(['main.ts', 'wrong.ts'].map((name) => profiled('trace', folder, [name])));
  expect([thrown.code, wrong.code]).toEqual([1, 1]);
  expect(thrown.stderr).toContain('main.ts:2:46');
  expect(wrong.stderr).toMatch(/SyntaxError.*wrong\.ts: Unexpected "="/);
});

test("a syntax error shows the program's line, and none of ours", async () => {
  const cwd = project({ 'main.ts': "require('./wrong.ts')", 'wrong.ts': '// A note.\nconst a: = 1;' });
  const { stderr } = await profiled('run', cwd, ['main.ts']);
  expect(stderr).toContain('wrong.ts:2\nconst a: = 1;\n         ^\n\nSyntaxError');
  expect(stderr).not.toContain('dist/collect');
});

test('the compiler is in no sample, even with a cold cache', async () => {
  const enums = Array.from({ length: 3000 }, (_, n) => `enum E${n} { A, B }`).join('\n');
  const cwd = project({ 'main.ts': `${WORK} require('./enums.ts'); spin(200);`, 'enums.ts': enums });
  const { stdout } = await calltime(['run', '-l', '0', 'main.ts'], { cwd, env: { CALLTIME_MAX_CACHE: '0' } });
  expect(stdout).toContain('spin');
  expect(stdout).not.toMatch(/babel|tsconfig|dist\//);
});

const FEATURES = {
  'base.json': `{ "compilerOptions": { "baseUrl": ".", "paths": { "@app/*": ["src/*"] }, "target": "es2020" } }`,
  'tsconfig.json': `{ // Comments and "extends" are allowed.
    "extends": "./base.json", "compilerOptions": { "experimentalDecorators": true, "jsxFactory": "h" } }`,
  'main.tsx': `import { Geo, setUp } from '@app/geo';
    import { Service } from './src';
    import limits from './limits.json';
    const h = (tag: string, _: null, text: string) => \`<\${tag}>\${text}\`;
    function shadow() { function shadow() {} return shadow.name }
    { using _ = { [Symbol.dispose]: () => console.log('disposed') } }
    console.log(Geo.area(limits.side), setUp, <p>hi</p>, new Service(7), shadow(), import.meta.url.split('/').pop());
    import('./src/late').then((late) => console.log(late.default(), late.Geo === Geo));`,
  'limits.json': '{ "side": 3 }',
  'src/geo.ts': `export let setUp = 'skipped';
    export class Geo { static area: (n: number) => number }
    namespace Setup { setUp = 'ran'; Geo.area = (n) => n * n; }`,
  'src/index.ts': `const log = (...args: unknown[]) => void console.log('decorated', args.length);
    @log export class Service {
      unset?: string;
      constructor(@log readonly port: number) {}
    }`,
  'src/late.ts': `export { Geo } from './geo.js';\nexport default () => 'late';`,
};

test.each(['{}', '{ "type": "module" }'])(
  'namespaces, decorators, JSX and paths run as under tsx in %s',
  async (json) => {
    const cwd = withPackage(project({ ...FEATURES, 'package.json': json }), 'tsx');
    const [expected, traced] = await Promise.all([
      node(['--import', 'tsx', 'main.tsx'], { cwd, env: { TSX_DISABLE_CACHE: '1' } }),
      profiled('trace', cwd, ['main.tsx']),
    ]);
    expect(expected.stdout).toContain('9 ran <p>hi Service { port: 7 } shadow main.tsx\nlate true\n');
    expect(traced).toMatchObject({ stdout: expected.stdout, stderr: '', code: 0 });
    expect(traced.calls).toMatchObject({
      'main.tsx:4(h)': 1,
      'src/geo.ts:3(Geo.area)': 1,
      'src/index.ts:1(log)': 2,
      'src/index.ts:4(Service)': 1,
      'src/late.ts:1(<module>)': 1,
      'src/late.ts:2(default)': 1,
    });
    // Neither the compiler's helpers nor its getters for the exports.
    expect(Object.keys(traced.calls).filter((key) => /:0\(|\(__|\(get\)|:1\((?:Geo|setUp)\)/.test(key))).toEqual([]);
  },
);

test.each([
  ['CommonJS, which can take any export by name', `import { one } from 'computed'; console.log(one);`, {}],
  [
    'modules if one awaits',
    `import { one } from './one'; console.log(one);`,
    { 'one.ts': 'export const one = await 1' },
  ],
  ['modules if a package is only for those', `import { one } from 'for-import'; console.log(one);`, {}],
  [
    'CommonJS, with import.meta and its own __dirname',
    `const __dirname = import.meta.dirname; export const a = console.log(+!!__dirname)`,
    {},
  ],
])('with no type in its package, a program runs as %s', async (_, main, files) => {
  const cwd = project({
    ...files,
    'main.ts': main,
    'node_modules/computed/index.js': `exports['o' + 'ne'] = 1`,
    'node_modules/for-import/package.json': '{ "exports": { "import": "./index.mjs" } }',
    'node_modules/for-import/index.mjs': 'export const one = 1',
  });
  expect(await profiled('run', cwd, ['main.ts'])).toMatchObject({ stdout: '1\n', stderr: '' });
});

test.runIf(process.features.typescript)(
  '`node app.ts` stays as Node runs it, whatever tsconfig.json says',
  async () => {
    const cwd = project({
      'tsconfig.json': '{ "compilerOptions": { "useDefineForClassFields": false } }',
      'main.ts': 'class A { unset?: string }\nconsole.log(new A(), String((a: 1) => a), process.sourceMapsEnabled);',
    });
    expect((await tracedLikePlain(cwd, ['--no-warnings', 'main.ts'])).stdout).toContain('unset: undefined');
  },
);

test('what the compiler cannot give is said, with the remedy', async () => {
  const cwd = project({
    'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true } }',
    'main.ts': `const mark = () => {}; @mark class A {} require('./lib/a.ts');`,
    'lib/tsconfig.json': '{ "extends": "./missing.json" }',
    'lib/a.ts': 'console.log(1 as number)',
  });
  const { stdout, notices } = await profiled('run', cwd, ['main.ts']);
  expect(stdout).toBe('1\n');
  expect(notices.join()).toMatch(/decorators get no metadata.*build it with tsc.*lib.tsconfig\.json is ignored/);
});

test("without esbuild's executable, TypeScript is refused before it starts", async () => {
  const cwd = project({
    'main.ts': 'console.log(1)',
    'calltime/package.json': readFileSync(join(ROOT, 'package.json')),
  });
  cpSync(join(ROOT, 'dist'), join(cwd, 'calltime/dist'), { recursive: true });
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const name of Object.keys(dependencies)) if (name !== 'esbuild') withPackage(cwd, name);
  cpSync(join(ROOT, 'node_modules/esbuild/lib'), join(cwd, 'node_modules/esbuild/lib'), { recursive: true });
  cpSync(join(ROOT, 'node_modules/esbuild/package.json'), join(cwd, 'node_modules/esbuild/package.json'));
  const ending = await node(['calltime/dist/cli/main.js', 'run', 'main.ts'], { cwd, env: { NODE_PATH: '' } });
  expect(ending).toMatchObject({ code: 1, stdout: '' });
  expect(ending.stderr).toMatch(/^calltime: cannot compile TypeScript without @esbuild\/.*optional dependencies.*\n$/);
});
