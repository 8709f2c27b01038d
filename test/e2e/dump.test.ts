import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { calltime, ROOT, until } from '../support/programs.js';
import { dedent } from '../support/recordings.js';
import { startTarget, TOOLS } from '../support/targets.js';

describe.skipIf(process.platform !== 'linux')('dump', () => {
  test('prints the stack of each thread, says which are idle or blocked, and leaves all running', async () => {
    const target = await startTarget(
      `
      const { Worker } = require('worker_threads');
      const flag = new Int32Array(new SharedArrayBuffer(4));
      new Worker('./waits.js', { workerData: flag, name: 'waiter' });
      new Worker('./blocks.js');
      onLine(() => Atomics.notify(flag, 0));`,
      {
        files: {
          'waits.js': `${TOOLS}
            function descend(depth) {
              if (depth > 0) descend(depth - 1);
              else say('ready'), say(Atomics.wait(require('worker_threads').workerData, 0, 0));
            }
            descend(30);`,
          // The shell ends when the program's end closes the pipe.
          'blocks.js': `require('child_process').execSync('echo blocked; while echo >&3; do sleep 0.2; done', { stdio: [0, 1, 2, 'pipe'] });`,
        },
      },
    );
    await target.says('blocked');
    const { stdout, code } = await calltime(['dump', '--sampler', 'v8', `${target.pid}`], { cwd: target.cwd });

    expect(code).toBe(0);
    expect(stdout.replace(/(:\d+):\d+/g, '$1').trimEnd()).toBe(
      dedent(`
        Process ${target.pid}: node --inspect-port=0 app.js (node ${process.versions.node})

        Thread 0 (main): idle

        Thread 1 (waiter): waiting in Atomics.wait
            wait (native)
            descend (waits.js:4)
            descend (waits.js:3), 30 times
            <module> (waits.js:6)

        Thread 2 (worker 2): blocked in native code, so its stack cannot be read`),
    );
    await until(() => target.ports().length === 0);
    expect(target.output.stdout).not.toContain('ok');
    target.tell('');
    await target.says('ok');
  });

  test('gives every key as JSON, and original lines for a program that tsx compiled in memory', async () => {
    const target = await startTarget(
      `
      interface Unit { size: number }
      function grind(_unit: Unit): never { for (say('ready'); ; ); }
      grind({ size: 1 });`,
      { entry: 'app.ts', flags: ['--inspect-port=0', '--import', join(ROOT, 'node_modules/tsx/dist/loader.mjs')] },
    );
    const { threads, ...facts } = JSON.parse(
      (await calltime(['dump', '--sampler', 'v8', '--json', `${target.pid}`])).stdout,
    );

    expect(facts).toEqual({
      pid: target.pid,
      parentPid: process.pid,
      command: expect.stringMatching(/^node .* app\.ts$/),
      cwd: target.cwd,
      runtime: `node ${process.versions.node}`,
    });
    expect(threads[0]).toEqual({ threadId: 0, name: 'main', state: 'running', frames: expect.any(Array) });
    expect(threads[0].frames[0]).toEqual({
      name: 'grind',
      file: `${target.cwd}/app.ts`,
      line: 3,
      column: expect.any(Number),
    });
  });

  test('gives original names and lines for a minified bundle that is stuck in a loop', async () => {
    const source = dedent(`
      class Scanner {
        seek(): never {
          for (console.log('ready'); ; );
        }
      }
      new Scanner().seek();`);
    const stdin = { contents: source, sourcefile: 'scanner.ts', loader: 'ts' } as const;
    const [bundle] = buildSync({ stdin, bundle: true, minify: true, sourcemap: 'inline', write: false }).outputFiles;
    const target = await startTarget(`require('./bundle.js')`, { files: { 'bundle.js': bundle.text } });
    const { stdout } = await calltime(['dump', '--sampler', 'v8', '--json', `${target.pid}`]);

    const [{ state, frames }] = JSON.parse(stdout).threads;
    expect(state).toBe('running');
    expect(frames[0]).toMatchObject({ name: 'Scanner.seek', file: `${target.cwd}/scanner.ts`, line: 3 });
  });
});
