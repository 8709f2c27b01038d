// What differs between Node's minor releases. `npm run test:minors` runs these on each side of every such change.
import { expect, test } from 'vitest';
import { profiled, tracedLikePlain } from '../support/loading.js';
import { project } from '../support/programs.js';

test('hooks that the program has taken away again leave CommonJS its require.cache', async () => {
  const folder = project({
    'main.mjs': `import module from 'node:module';
      const hooks = module.registerHooks?.({ load: (url, context, next) => next(url, context) });
      await import('./during.mjs');
      hooks?.deregister();
      await import('./after.mjs');`,
    'during.mjs': '(function during() {})();',
    'after.mjs': `import lib from './lib.cjs'; (function after() { console.log(lib()) })();`,
    'lib.cjs': 'module.exports = function cached() { return require.cache[__filename] === module };',
  });
  const { calls, stdout } = await tracedLikePlain(folder, ['--no-warnings', 'main.mjs']);
  expect(stdout).toBe('true\n');
  expect(calls).toMatchObject({ 'during.mjs:1(during)': 1, 'after.mjs:1(after)': 1, 'lib.cjs:1(cached)': 1 });
});

test.each(['run', 'trace'] as const)('%s takes TypeScript that imports CommonJS, with a worker', async (command) => {
  const folder = project({
    'main.mts': `import { Worker } from 'node:worker_threads';
      import lib from './lib.cjs';
      enum Kind { A, B }
      console.log(lib(Kind.B as number));
      new Worker('./worker.cjs');`,
    'lib.cjs': `module.exports = function spin(n) {
      for (const end = Date.now() + 100; Date.now() < end; );
      return [n, typeof require.cache].join();
    };`,
    'worker.cjs': `require('./lib.cjs')();`,
  });
  const { stdout, stderr, notices, calls, recording } = await profiled(command, folder, ['main.mts']);
  expect({ stdout, stderr, notices }).toEqual({
    stdout: '1,object\n',
    stderr: '',
    notices: [expect.stringContaining('wrote')],
  });
  expect(calls).toHaveProperty(['lib.cjs:1(spin)']);
  expect(recording.threads).toHaveLength(2);
});
