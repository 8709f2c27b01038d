import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { findOracle } from '../support/oracles.js';
import { CLI, project, REGISTER, start, startCalltime, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

const tmuxPath = findOracle('tmux');
const APP = `
function 解析() { let sum = 0; for (let i = 0; i < 3e6; i++) sum += Math.sqrt(i); return sum; }
for (let line = 1; line <= 5; line++) console.log('line', line);
setInterval(function tick() { 解析(); }, 20);
setTimeout(process.exit, 80_000);`;

/** A shell in a terminal of 80 by 24, on a tmux server of its own. */
function terminalIn(cwd: string) {
  const env = { ...process.env, LC_ALL: 'C.UTF-8', XDG_CACHE_HOME: cwd, NODE: process.execPath, CLI };
  const tmux = (...args) =>
    execFileSync(tmuxPath, ['-u', '-S', join(cwd, 'tmux'), ...args], { cwd, env, encoding: 'utf8' });
  tmux('-f', '/dev/null', 'new-session', '-d', '-x', '80', '-y', '24', 'sh');
  onTestFinished(() => void tmux('kill-server'));
  return {
    tmux,
    type: (...keys) => tmux('send-keys', ...keys),
    shows: (pattern: RegExp) =>
      until(() => {
        const text = tmux('capture-pane', '-p', '-S', '-100');
        return pattern.test(text) && text;
      }),
  };
}

test.skipIf(!tmuxPath)('in a real terminal: draws, takes keys, follows a resize and restores everything', async () => {
  const cwd = project({ 'app.js': APP });
  const { tmux, type, shows } = terminalIn(cwd);
  writeFileSync(
    join(cwd, 'go.sh'),
    'stty -g > before; "$NODE" "$CLI" trace --live -o a.calltime app.js; code=$?; stty -g > after; echo ended $code',
  );
  type('sh go.sh', 'Enter');
  const screen = await shows(/解析 +app\.js:2.*line 5\n.*q quit/s);
  expect(screen).toMatch(/calltime {2}node app\.js +\d:\d\d\n[\d,]+ Hz {2}busy .* calls/);
  expect(screen).not.toContain('line 1');

  type('/', '解析', 'Enter', 'Enter');
  await shows(/callers \(1\).*\n.* tick /);
  tmux('resize-window', '-x', '120', '-y', '30');
  await shows(/^calltime {2}node app\.js {95}\d:\d\d$/m);

  type('q');
  expect(await shows(/ended 130/)).toContain('line 1\nline 2\nline 3\nline 4\nline 5\n');
  expect(tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}')).toBe('0 1 1\n');
  expect(readFileSync(join(cwd, 'after'), 'utf8')).toBe(readFileSync(join(cwd, 'before'), 'utf8'));
  expect(statsByName(readPaths([join(cwd, 'a.calltime')])).解析.calls).toBeGreaterThan(0);
});

test.skipIf(!tmuxPath)('without --live, the program keeps the terminal and gets Ctrl-C once', async () => {
  const cwd = project({
    'app.js': `let count = 0;
      process.on('SIGINT', () => console.log('interrupts:', ++count));
      process.stdin.on('data', () => { console.log('in all:', count); process.exit(); });
      console.log('terminal:', process.stdin.isTTY, process.stdout.isTTY);`,
    'waits.js': `process.on('SIGINT', () => process.exit(7)); setTimeout(() => {}, 80_000); console.log('waiting');`,
  });
  const { type, shows } = terminalIn(cwd);
  type('"$NODE" "$CLI" run app.js; echo ended $?', 'Enter');
  await shows(/calltime: recording node app\.js.*terminal: true true/s);
  type('C-c');
  await shows(/interrupts: 1/);
  type('Enter');
  expect(await shows(/samples? .*ended 0/s)).toContain('in all: 1');

  // A job in the background gets nothing from the terminal, so its signals are passed on.
  type('clear; "$NODE" "$CLI" run -o a.calltime waits.js &', 'Enter');
  await shows(/waiting/);
  type('kill -INT $!; wait $!; echo ended $?', 'Enter');
  await shows(/ended 7/);
});

test('with no terminal, report --live prints a table of a running process again and again', async () => {
  const cwd = project({ 'app.js': APP, 'profiles/.keep': '' });
  start(process.execPath, ['--require', REGISTER, 'app.js'], { cwd, env: { CALLTIME_DIR: 'profiles' } });
  const { child, output, ended } = startCalltime(['report', '--live', 'profiles'], { cwd });
  await until(() => output.stdout.match(/^calltime {2}profiles.*\n.* Hz .*\n\n.*self%.*\n.*app\.js:\d/gm)?.length >= 2);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0, stdout: expect.not.stringContaining('\x1b') });
});

test.skipIf(!tmuxPath)('a terminal gets no binary format', async () => {
  const { type, shows } = terminalIn(project({ 'app.js': '' }));
  type('"$NODE" "$CLI" run --format pprof app.js; echo ended $?', 'Enter');
  expect(await shows(/ended \d/)).toMatch(/pprof is not for a terminal.*ended 2/s);
});
