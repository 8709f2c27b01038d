import { expect, test } from 'vitest';
import { WORK } from '../support/always-on.js';
import { profiled } from '../support/loading.js';
import { calltime, project } from '../support/programs.js';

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
  expect(wrong.stderr).toMatch(/SyntaxError.*wrong\.ts: Unexpected token \(1:10\)/);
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
  expect(stdout).toContain('(spin)');
  expect(stdout).not.toMatch(/sucrase|dist\//);
});
