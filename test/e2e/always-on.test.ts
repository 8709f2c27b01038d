import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { alwaysOn, WORK } from '../support/always-on.js';
import { NODE_MAJOR } from '../support/nodes.js';
import { calltime, project, REGISTER, ROOT, start, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

/** It works until its stdin ends, and then says so. */
const SERVER = `${WORK}
  const timer = setInterval(function serve() { spin(5); }, 1);
  process.stdin.resume().on('end', () => { clearInterval(timer); say('done'); });`;

async function finish(app) {
  app.child.stdin.end();
  const { code, stdout, stderr } = await app.ended;
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'done\n' });
  return stderr.split('\n').filter(Boolean);
}

test('each window is a private file, and the folder can be reported while the process runs', async () => {
  const app = alwaysOn('sample', { 'app.js': SERVER }, ['app.js'], {
    env: { CALLTIME_WINDOW: '200ms', CALLTIME_TAG: 'api', CALLTIME_RATE: undefined },
  });
  await app.shows('serve');
  await until(() => app.journals().length >= 3);
  const [tagged, other] = await Promise.all(
    ['api', 'other'].map((tag) => calltime(['report', '--tag', tag, app.directory])),
  );
  expect(tagged.stdout).toContain(' serve  ');
  expect(other).toMatchObject({ stdout: '', stderr: expect.stringContaining('--tag api') });
  expect(await finish(app)).toEqual([]);

  expect(app.read().threads).toMatchObject([{ tag: 'api', measurement: { method: 'sample', intervalMs: 10 } }]);
  expect(statSync(app.directory).mode & 0o777).toBe(0o700);
  for (const file of app.journals()) expect(statSync(file).mode & 0o777).toBe(0o600);
});

test('--since and --until cut a recording at a moment', async () => {
  const app = alwaysOn('sample', {
    'app.js': `${WORK}
      const rest = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      (function warmUp() { spin(); })();
      rest(); say(new Date().toISOString()); rest();
      (function incident() { spin(); })();`,
  });
  const moment = (await app.ended).stdout.trim();
  const [since, upTo] = await Promise.all(
    ['--since', '--until'].map((flag) => calltime(['report', flag, moment, app.directory])),
  );
  expect(since.stdout.match(/warmUp|incident/g)).toEqual(['incident']);
  expect(upTo.stdout.match(/warmUp|incident/g)).toEqual(['warmUp']);
});

test("past the bound on the disk, our oldest files go and never another's", async () => {
  const cwd = project({ 'app.js': SERVER });
  const foreign = ['notes.txt', 'saved.calltime', '20000101T000000Z-1-a-0.calltime'];
  mkdirSync(join(cwd, 'profiles'));
  for (const name of foreign) writeFileSync(join(cwd, 'profiles', name), 'x'.repeat(50_000));
  const app = alwaysOn('sample', {}, ['app.js'], { cwd, env: { CALLTIME_WINDOW: '100ms', CALLTIME_MAX_DISK: '4kb' } });
  const ours = () => readdirSync(app.directory).filter((name) => !foreign.includes(name) && !name.startsWith('.'));
  const [first] = await until(() => (ours().length > 0 ? ours() : undefined));
  await until(() => !ours().includes(first));
  await finish(app);

  expect(readdirSync(app.directory)).toEqual(expect.arrayContaining(foreign));
  const sizes = ours().map((name) => statSync(join(app.directory, name)).size);
  // The file in use stays, whatever its size.
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(Math.max(4000, ...sizes));
});

test.runIf(process.platform === 'linux')(
  'folders that cannot be made under /proc do not hang the program',
  async () => {
    const app = alwaysOn('sample', { 'app.js': SERVER }, ['app.js'], {
      env: { CALLTIME_DIR: '/proc/none/profiles', XDG_CACHE_HOME: '/proc/none' },
    });
    expect(await finish(app)).toEqual([expect.stringContaining('/proc/none/profiles')]);
  },
);

test('wrong values warn and fall back', async () => {
  const env = { CALLTIME_RATE: 'fast', CALLTIME_WINDOW: '-1', CALLTIME_MAX_DISK: 'lots' };
  const app = alwaysOn('guess', { 'app.js': '' }, ['app.js'], { env });
  const { code, stderr } = await app.ended;
  expect(code).toBe(0);
  expect(stderr.match(/CALLTIME_\w+(?==\S+ is ignored: expected)/g).sort()).toEqual(
    [...Object.keys(env), 'CALLTIME_MODE'].sort(),
  );
  expect(app.read().threads).toMatchObject([{ measurement: { method: 'sample', intervalMs: 10 } }]);
});

test.each(['off', 'manual'])('the mode %s writes nothing', async (mode) => {
  const app = alwaysOn(mode, { 'app.js': 'console.log(typeof __calltime)' });
  expect(await app.ended).toMatchObject({ stdout: mode === 'off' ? 'undefined\n' : 'object\n', stderr: '' });
  expect(existsSync(app.directory)).toBe(false);
});

test('a change of the working folder does not move a relative CALLTIME_DIR', async () => {
  const files = {
    'app.js': `${WORK} process.chdir('deep'); spin(); require('child_process').fork('child.js');`,
    'deep/child.js': '',
  };
  const app = alwaysOn('trace', files, ['app.js'], { env: { CALLTIME_DIR: 'profiles' } });
  await app.ended;
  expect(readdirSync(join(app.cwd, 'deep'))).toEqual(['child.js']);
  expect(app.journals()).toHaveLength(2);
  expect(statsByName(app.read()).spin.calls).toBe(1);
});

test('counts add up exactly over hundreds of flushes of a thread that never stops counting', async () => {
  const program = `
    const { readFileSync, readdirSync } = require('fs');
    const chunks = () => readFileSync('profiles/' + readdirSync('profiles')[0], 'latin1').split('\\x89chk').length;
    function step() {}
    let steps = 0;
    while (chunks() < 300) for (let i = 0; i < 1e5; i++, steps++) step();
    console.log(steps);`;
  const app = alwaysOn('trace', { 'app.js': program }, ['app.js'], { env: { CALLTIME_FLUSH_MS: '1' } });
  const { stdout, ...ending } = await app.ended;
  expect(ending).toMatchObject({ code: 0, stderr: '' });
  expect(statsByName(app.read()).step.calls).toBe(Number(stdout));
});

describe.each(['sample', 'trace'])('in %s mode the program goes on, with one warning,', (mode) => {
  test('when its folder is deleted', async () => {
    const app = alwaysOn(mode, { 'app.js': SERVER });
    await app.shows('serve');
    rmSync(app.directory, { recursive: true, maxRetries: 5 });
    await until(() => app.output.stderr);
    expect(await finish(app)).toEqual([expect.stringContaining('was deleted')]);
    expect(app.read().threads).toMatchObject([{ name: 'main' }]);
  });

  test('when the disk is full', async () => {
    const cwd = project({ 'app.js': SERVER });
    const env = { CALLTIME_MODE: mode, CALLTIME_DIR: 'profiles', CALLTIME_MAX_CACHE: '0' };
    // No file may grow past one block.
    const app = start('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, '-r', REGISTER, 'app.js'], {
      cwd,
      env,
    });
    await until(() => app.output.stderr);
    expect(await finish(app)).toEqual([expect.stringMatching(/cannot write to .*file too large/)]);
    expect(await calltime(['report', 'profiles'], { cwd })).toMatchObject({ code: 0, stderr: '' });
  });

  test('when its folder is read-only', async () => {
    const cwd = project({ 'app.js': `${WORK} spin(150); say('done');` });
    // Root may write anywhere, and another user may be unable to read this checkout.
    const isRoot = process.getuid?.() === 0;
    const giveUpRoot = isRoot ? "process.seteuid('nobody');" : '';
    cpSync(join(ROOT, 'dist'), join(cwd, 'dist'), { recursive: true });
    cpSync(join(ROOT, 'node_modules/meriyah'), join(cwd, 'node_modules/meriyah'), { recursive: true });
    writeFileSync(join(cwd, 'user.js'), giveUpRoot);
    chmodSync(cwd, 0o555);
    const app = alwaysOn(mode, {}, ['app.js'], { cwd, env: { NODE_OPTIONS: '-r ./user.js -r ./dist/register.js' } });
    const warnings = await finish(app).finally(() => chmodSync(cwd, 0o755));
    expect(warnings).toEqual([expect.stringMatching(/cannot write to .*permission denied/)]);
  });

  test("under Node's permission model", async () => {
    const flag = NODE_MAJOR < 22 ? '--experimental-permission' : '--permission';
    const args = [flag, '--no-warnings', '--allow-fs-read=*', 'app.js'];
    const app = alwaysOn(mode, { 'app.js': `${WORK} spin(); say('done');` }, args);
    expect(await finish(app)).toEqual([expect.stringMatching(/^calltime: cannot /)]);
  });
});
