import { describe, expect, test } from 'vitest';
import { NODE_MAJOR } from '../support/nodes.js';
import { calltime, project } from '../support/programs.js';
import { startTarget } from '../support/targets.js';

const FLAG = '--interpreted-frames-native-stack';
const WHY = `with ${FLAG}, the sampler of Node 20 can hang the program`;

/** V8 takes a stack at each deoptimization. A signal that falls into that one waits for a lock which it holds. */
const DEOPTIMIZES = `
  function deoptimize() {
    const add = new Function('x', 'return x + ' + Math.random());
    %PrepareFunctionForOptimization(add); add(1); %OptimizeFunctionOnNextCall(add); add(1); add('text');
  }
  function deep(depth) { if (depth > 0) deep(depth - 1); else for (let i = 0; i < 50; i++) deoptimize(); }
  %NeverOptimizeFunction(deep);
  for (let i = 0; i < 20; i++) deep(200);
  console.log('ended');`;

describe(`a program with ${FLAG}`, () => {
  test('runs to its end, and is sampled unless its Node is 20', async () => {
    const program = [process.execPath, FLAG, '--no-sparkplug', '--allow-natives-syntax', 'main.js'];
    const cwd = project({ 'main.js': DEOPTIMIZES });
    const { code, stdout, stderr } = await calltime(['run', '--rate', '10khz', '--', ...program], { cwd });

    expect(code).toBe(0);
    expect(stdout).toContain('ended');
    expect(stderr.includes(WHY)).toBe(NODE_MAJOR === 20);
    expect((stdout + stderr).includes('deoptimize')).toBe(NODE_MAJOR !== 20);
  });

  test.skipIf(NODE_MAJOR !== 20)("is refused by attach with V8's sampler", async () => {
    const target = await startTarget(`onLine(() => {}); say('ready');`, { flags: ['--inspect-port=0', FLAG] });
    const { code, stderr } = await calltime(['attach', '--sampler', 'v8', '-d', '1s', `${target.pid}`]);

    expect(code).toBe(1);
    expect(stderr).toContain(WHY);
  });
});
