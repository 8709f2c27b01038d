import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const running = new Set();
process.on('exit', () => {
  for (const started of running) started.kill();
});

/**
 * Starts a command in a process group of its own, so that `kill` ends its descendants too. Its output goes to files
 * under `cwd`: Node's native log loses text when a pipe is full.
 */
export function start(command, args, { cwd, env }) {
  const folder = mkdtempSync(join(cwd, 'output-'));
  const [stdoutPath, stderrPath] = [join(folder, 'stdout'), join(folder, 'stderr')];
  const descriptors = [openSync(stdoutPath, 'a'), openSync(stderrPath, 'a')];
  const child = spawn(command, args, { cwd, env, detached: true, stdio: ['ignore', ...descriptors] });
  for (const descriptor of descriptors) closeSync(descriptor);
  const started = {
    child,
    stderrPath,
    stdout: () => readFileSync(stdoutPath, 'utf8'),
    stderr: () => readFileSync(stderrPath, 'utf8'),
    /** The exit code or the signal's name, once it has ended. */
    ending: () => child.signalCode ?? child.exitCode ?? undefined,
    hasEnded: () => started.ending() !== undefined,
    kill() {
      if (!started.hasEnded()) process.kill(-child.pid, 'SIGKILL');
    },
  };
  running.add(started);
  child.on('exit', () => running.delete(started));
  return started;
}
