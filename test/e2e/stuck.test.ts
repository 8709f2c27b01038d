// What the writer gets from a thread that never returns to its event loop.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { selectThreads } from '../../src/model/transforms.js';
import { alwaysOn, WORK } from '../support/always-on.js';
import { profiled } from '../support/loading.js';
import { project, ROOT, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

const traceWith = (settings) => ({ env: { CALLTIME_LAUNCH: JSON.stringify(settings) } });

test.each(['stack', 'wall', 'cpu'])('the %s clock goes on in a loop that calls nothing', async (clock) => {
  const files = { 'app.js': 'function inner() { for (;;); } (function outer() { inner(); })();' };
  const cwd = project({ ...files, 'profiles/.keep': '' });
  const app = alwaysOn('trace', {}, ['app.js'], { cwd, ...traceWith({ clock }) });
  await app.shows('inner');
  const { inner, outer } = await until(() => {
    const rows = statsByName(app.read());
    return rows.inner.self > 0.5 && rows;
  });
  expect(inner.calls).toBe(1);
  expect(outer.total).toBeGreaterThanOrEqual(inner.self - 1e-6);
  expect(outer.self).toBeLessThan(inner.self / 2);
});

test('an await that is open goes on being timed', async () => {
  const program = '(async function waits() {\n await new Promise(() => {}); })(); for (;;);';
  const cwd = project({ 'app.js': program, 'profiles/.keep': '' });
  const app = alwaysOn('trace', {}, ['app.js'], { cwd, ...traceWith({ async: true }) });
  await app.shows('waits');
  await until(() => statsByName(app.read()).waits.wait > 0.5);
  expect(app.read().frames.line).toContain(2);
});

test('a hot loop keeps its own row from one flush to the next', async () => {
  const app = alwaysOn(
    'sample',
    { 'app.js': 'function hot() { for (let i = 0, x = 0; ; i++) x = (x + i) % 7; }\n(function main() { hot(); })();' },
    ['app.js'],
    { env: { CALLTIME_FLUSH_MS: '50' } },
  );
  await app.shows('main');
  const { hot, main } = await until(() => {
    const rows = statsByName(app.read());
    return rows.main.total > 1.5 && rows;
  });
  expect(hot.self).toBeGreaterThan(0.9 * main.total);
});

test('the standby profile is dropped once it could hold too many samples, and the report says what that means', async () => {
  const app = alwaysOn('sample', { 'app.js': `${WORK} forever();` }, ['app.js'], { env: { CALLTIME_RATE: '100khz' } });
  await app.shows('forever');
  const note = await until(() => app.read().notes.find((note) => note.includes('stuck in a loop')));
  expect(note).toContain('may be shown in its caller');
  const { total } = statsByName(app.read()).forever;
  await until(() => statsByName(app.read()).forever.total > total);
});

test('a function that tsx compiled in memory has its original line', async () => {
  const files = {
    'app.mts': `interface Unit { size: number }
      export class Press { grind(): void {} } // With this namesake, only the map can tell which one runs.
      class Mill {
        grind(unit: Unit): void { for (;;) unit.size++; }
      }
      new Mill().grind({ size: 0 });
      export {};`,
  };
  const app = alwaysOn('sample', files, ['--import', join(ROOT, 'node_modules/tsx/dist/loader.mjs'), 'app.mts']);
  expect((await app.shows('Mill.grind')).func).toEqual({ file: join(app.cwd, 'app.mts'), line: 4, name: 'Mill.grind' });
});

test.each(['wall', 'alloc'])(
  'in %s mode, a worker that ends while the main thread is blocked is whole',
  async (mode) => {
    const cwd = project({
      'worker.js': `${WORK}
      const fs = require('fs');
      require('worker_threads').parentPort.postMessage('up');
      while (!fs.existsSync('blocked'));
      (function late() { for (let i = 0; i < 100; i++) globalThis.kept = new Array(1e4).fill(i); spin(); })();
      // The writer's last requests go unanswered, and only then does the thread let go of its port.
      require('net').createServer().listen('alive.sock', () => process.exit());`,
      'app.js': `new (require('worker_threads').Worker)('./worker.js').once('message', () => {
        require('child_process').execFileSync(process.execPath, ['wait.js'], { env: { CALLTIME_LAUNCH: '{"mode":"off"}' } });
      });`,
      'wait.js': `require('fs').writeFileSync('blocked', '');
      (function connect() { require('net').connect('alive.sock').on('error', (error) => error.code === 'ENOENT' && setTimeout(connect, 10)).resume(); })();`,
    });
    const { recording, code } = await profiled('run', cwd, ['--mode', mode, 'app.js']);
    expect(code).toBe(0);
    expect(statsByName(selectThreads(recording, ({ name }) => name === 'worker.js'))).toHaveProperty('late');
    expect(recording.notes).toEqual([]);
  },
);

test('under run, the report names a process that was killed', async () => {
  const cwd = project({ 'app.js': "require('child_process').execSync('kill -9 ' + process.pid);" });
  const { recording } = await profiled('run', cwd, ['app.js']);
  expect(recording.notes).toEqual([expect.stringMatching(/process \d+ .*missing/)]);
});
