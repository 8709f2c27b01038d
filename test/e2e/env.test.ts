import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { calltime, project, start } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

test("a shell that takes the variables profiles its processes, and keeps Node's other options", async () => {
  const cwd = project({ 'app.js': 'function work() {}\nwork(); console.log(process.title);' });
  const env = { NODE_OPTIONS: '--title=kept' };
  const { stdout } = await calltime(['env', '--mode', 'trace', '--tag', "it's $HOME", 'my profiles'], { cwd, env });
  const result = await start('sh', ['-c', `${stdout} "$0" app.js; "$0" app.js`, process.execPath], { cwd }).ended;
  expect(result).toMatchObject({ stdout: 'kept\nkept\n', stderr: '' });
  const recording = readPaths([join(cwd, 'my profiles')]);
  expect(statsByName(recording).work.calls).toBe(2);
  expect(recording.threads.map((thread) => thread.tag)).toEqual(["it's $HOME", "it's $HOME"]);
});

test.each([
  ['systemd', String.raw`Environment="CALLTIME_DIR=/var/a \"b\" 100%%"`],
  ['cmd', 'set CALLTIME_DIR=/var/a ^"b^" 100%%'],
  ['docker', 'CALLTIME_DIR=/var/a "b" 100%'],
])('quotes for %s', async (consumer, line) => {
  const { stdout } = await calltime(['env', '--for', consumer, '/var/a "b" 100%']);
  expect(stdout.split('\n')).toEqual([expect.stringMatching(/NODE_OPTIONS=--require .*register\.js/), line, '']);
});

test('quotes for PowerShell', async () => {
  const { stdout } = await calltime(['env', '--for', 'powershell', '--tag', "it's $HOME’s", '/var/a']);
  expect(stdout).toContain("\n$env:CALLTIME_TAG = 'it''s $HOME’’s'\n");
});
