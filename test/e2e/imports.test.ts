import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { calltime, node, project } from '../support/programs.js';

/** Slow to compile, and at once done with running. */
const HUGE = `function unused() {\n${'if (a > b) [a, b].map((x) => ({ x, text: "text" }));\n'.repeat(100_000)}}`;
const SLOW = 'const start = Date.now(); while (Date.now() < start + 200);';

async function importsOf(cwd: string, entry: string, env = {}) {
  const { stdout } = await calltime(['run', '--imports', '--native', '-o', 'out.json', entry], { cwd, env });
  const { imports, functions } = JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'));
  const byName = Object.fromEntries(
    imports.map((entry) => [basename(entry.file), { ...entry, importer: entry.importer && basename(entry.importer) }]),
  );
  return { byName, functions, printed: Number(stdout) };
}

test('reading and compiling CommonJS is booked to the module, in the table too', async () => {
  const cwd = project({
    'main.js': "require('./middle.js');",
    'middle.js': `
      const start = performance.now();
      require('./huge.js');
      const seconds = (performance.now() - start) / 1000;
      require('./slow.js');
      require('node:fs').writeSync(1, String(seconds));`,
    'huge.js': HUGE,
    'slow.js': SLOW,
  });
  const { byName, functions, printed } = await importsOf(cwd, 'main.js');
  expect(byName).toMatchObject({
    'middle.js': { importer: 'main.js' },
    'huge.js': { importer: 'middle.js', depth: 2 },
    'slow.js': { importer: 'middle.js' },
  });
  expect(byName['huge.js'].tottime / printed).toBeGreaterThan(0.5);
  expect(functions.find(({ file }) => file.endsWith('huge.js')).cumtime).toBeCloseTo(byName['huge.js'].cumtime);
});

test('an ES module stands under its importer, however often the profile is flushed meanwhile', async () => {
  const cwd = project({
    'main.mjs': "import './middle.mjs';",
    'middle.mjs': "import './slow.mjs'; import './huge.mjs'; import './huge.cjs';",
    'slow.mjs': `import './middle.mjs'; ${SLOW}`,
    'huge.mjs': HUGE,
    'huge.cjs': HUGE,
  });
  const { byName, functions } = await importsOf(cwd, 'main.mjs', { CALLTIME_FLUSH_MS: '50' });
  expect(byName).toMatchObject({
    'middle.mjs': { importer: 'main.mjs' },
    'slow.mjs': { importer: 'middle.mjs' },
    'huge.mjs': { importer: 'middle.mjs' },
    'huge.cjs': { importer: 'middle.mjs' },
  });
  // Node's two functions that compile.
  const callersOf = (ending: string) =>
    functions.find(({ file }) => file.endsWith(ending)).callers.map(({ name }) => name);
  expect(callersOf('huge.mjs')).toContain('compileSourceTextModule');
  expect(callersOf('huge.cjs')).toContain('wrapSafe');
});

test('a module sees itself and its stack as it does without the profiler', async () => {
  const cwd = project({
    'main.mjs': "import './lib.cjs'; console.log(new Error().stack);",
    'lib.cjs': `
      Error.stackTraceLimit = 50;
      console.log(new Error().stack, module, Object.getOwnPropertyDescriptor(module, 'paths'));
      try { require('./broken.js') } catch (error) { console.log(error.stack) }`,
    'broken.js': '(',
  });
  const [plain, profiled] = await Promise.all([
    node(['main.mjs'], { cwd }),
    calltime(['run', '-o', 'out.json', 'main.mjs'], { cwd }),
  ]);
  expect(plain.stdout).toContain('SyntaxError');
  expect(profiled.stdout).toBe(plain.stdout);
});
