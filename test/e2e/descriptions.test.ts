import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { calltime, project } from '../support/programs.js';

const server = (calls: number) => `const app = { get: (path, handler) => handler() };
function rank(rows) {
  return rows.filter(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3));
}
app.get('/top', () => rank(Array(${calls}).fill(0)));`;

test('the sampler and the tracer describe a nameless function alike, and its identity stays', async () => {
  const cwd = project({ 'app.js': server(30) });
  const record = (command: string, name: string) => calltime([command, '-o', `${name}.calltime`, 'app.js'], { cwd });
  await Promise.all([record('run', 'run'), record('trace', 'trace')]);
  await calltime(['report', '-o', 'merged.calltime', 'run.calltime', 'trace.calltime'], { cwd });
  const file = join(cwd, 'app.js');
  for (const name of ['run', 'trace', 'merged']) {
    const described = readPaths([join(cwd, `${name}.calltime`)]).functions.filter((func) => func.description);
    expect(described.sort((a, b) => a.line - b.line)).toEqual([
      { file, line: 3, name: '<anonymous>', description: 'filter callback in rank' },
      { file, line: 5, name: '<anonymous>', description: "app.get('/top') callback" },
    ]);
  }

  writeFileSync(file, server(31));
  await record('trace', 'after');
  const { stdout } = await calltime(['diff', '--format', 'json', 'trace.calltime', 'after.calltime'], { cwd });
  expect(stdout).toContain('<anonymous>');
  expect(stdout).not.toContain('callback');
});
