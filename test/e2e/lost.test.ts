import { describe, expect, test } from 'vitest';
import { alwaysOn, namesIn, WORK } from '../support/always-on.js';
import { profiled } from '../support/loading.js';
import { project } from '../support/programs.js';

const isRoot = process.getuid?.() === 0;

/** Source text. `blockUntil` holds the thread in `execSync`, makes the file `blocked`, and gives up after a minute. */
const BLOCKING = `${WORK}
  const fs = require('fs');
  const { Worker } = require('worker_threads');
  function blockUntil(condition, then = 'true') {
    const wait = 'n=0; until ' + condition + '; do [ $((n += 1)) -lt 3000 ] || exit 1; sleep 0.02; done';
    require('child_process').execSync('touch blocked; ' + wait + '; ' + then);
  }
  const waitForBlock = () => { while (!fs.existsSync('blocked')); };`;

const DROPS_PRIVILEGES = {
  'app.js': `${WORK} (function bind() { spin(50); })(); process.setuid(65534); (function serve() { spin(200); })();`,
};

test.skipIf(!isRoot).each(['sample', 'trace'])('the preload in %s mode outlasts process.setuid', async (mode) => {
  const app = alwaysOn(mode, DROPS_PRIVILEGES);
  expect(await app.ended).toMatchObject({ code: 0, stderr: '' });
  expect(namesIn(app.read())).toEqual(expect.arrayContaining(['bind', 'serve']));
});

describe.each(['run', 'trace'] as const)('%s keeps the work', (command) => {
  test.skipIf(!isRoot)('before and after the program drops its privileges', async () => {
    const result = await profiled(command, project(DROPS_PRIVILEGES), ['app.js']);
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(result.recording)).toEqual(expect.arrayContaining(['bind', 'serve']));
  });

  test('before and after the program empties the temporary folder', async () => {
    const app = `${WORK}
      const fs = require('fs');
      const { directory } = JSON.parse(process.env.CALLTIME_LAUNCH);
      const sizes = new Set();
      (function before() { spin(50); })();
      // By the second flush from now, that work is in the journal and nowhere else.
      while (sizes.size < 3) sizes.add(fs.readdirSync(directory).map((name) => fs.statSync(directory + '/' + name).size).join());
      const temporary = process.env.TMPDIR;
      for (const name of fs.readdirSync(temporary)) fs.rmSync(temporary + '/' + name, { recursive: true, maxRetries: 5 });
      (function after() { spin(200); })();`;
    const result = await profiled(command, project({ 'app.js': app }), ['app.js'], { env: { TMPDIR: project() } });
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(result.recording)).toEqual(expect.arrayContaining(['before', 'after']));
  });

  test.skipIf(process.platform !== 'linux')('of a worker whose whole life the main thread is blocked for', async () => {
    const cwd = project({
      'brief.js': `${BLOCKING} waitForBlock();
        (function inWorker() { spin(100); })();
        fs.symlinkSync('/proc/' + fs.readlinkSync('/proc/thread-self'), 'thread');`,
      // The link dangles once the worker's thread has ended.
      'app.js': `${BLOCKING} new Worker('./brief.js'); blockUntil('[ -L thread ] && [ ! -e thread ]');`,
    });
    const result = await profiled(command, cwd, ['app.js']);
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(result.recording, ({ name }) => name === 'brief.js')).toContain('inWorker');
  });
});

describe.skipIf(process.platform === 'win32')(
  'a kill while the main thread is in execSync and a worker is busy',
  () => {
    async function killed(command: 'run' | 'trace') {
      const cwd = project({
        // A kill may lose a second, so the worker works for well over that.
        'cruncher.js': `${BLOCKING} require('worker_threads').parentPort.postMessage('up'); waitForBlock();
        (function duringBlock() { spin(2500); fs.writeFileSync('worked', ''); forever(); })();`,
        'app.js': `${BLOCKING}
        new Worker('./cruncher.js').once('message', () => blockUntil('[ -e worked ]', 'kill -KILL ' + process.pid));`,
      });
      const { recording, code, signal } = await profiled(command, cwd, ['app.js']);
      expect({ code, signal }).toEqual({ code: null, signal: 'SIGKILL' });
      return recording;
    }

    test("keeps the worker's work under trace", async () => {
      expect(namesIn(await killed('trace'), ({ name }) => name === 'cruncher.js')).toContain('duringBlock');
    });

    test("leaves a note under run that the worker's samples are missing", async () => {
      const { notes } = await killed('run');
      expect(notes.filter((note) => note.includes('cruncher.js'))).toContainEqual(expect.stringMatching(/missing/));
    });
  },
);
