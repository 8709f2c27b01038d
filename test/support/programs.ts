import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export const ROOT = join(import.meta.dirname, '../..');
export const CLI = join(ROOT, 'dist/cli/main.js');
export const REGISTER = join(ROOT, 'dist/register.js');

/** A folder that holds these files until the test ends. */
export function project(files: Record<string, string | Uint8Array> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'calltime-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export interface Ending {
  stdout: string;
  stderr: string;
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface Running {
  child: ChildProcess;
  /** What it has written so far. */
  output: { stdout: string; stderr: string };
  ended: Promise<Ending>;
}

export type Options = SpawnOptions & { input?: string | Uint8Array };

/** Starts a command, and kills it when the test ends. `env` adds to the test's own. */
export function start(command: string, args: string[], { input, env, ...options }: Options = {}): Running {
  const child = spawn(command, args, {
    ...options,
    env: { ...process.env, XDG_CACHE_HOME: join(ROOT, '.cache/test'), FORCE_COLOR: undefined, ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  if (input !== undefined) child.stdin?.end(input);
  const ended = new Promise<Ending>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ ...output, code, signal }));
  });
  return { child, output, ended };
}

export const node = (args: string[], options?: Options) => start(process.execPath, args, options).ended;
export const calltime = (args: string[], options?: Options) => node([CLI, ...args], options);
export const startCalltime = (args: string[], options?: Options) => start(process.execPath, [CLI, ...args], options);

/** Waits until `condition` gives something truthy, and returns that. */
export async function until<T>(condition: () => T | Promise<T>, limitMs = 60_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`still false after ${limitMs} ms: ${condition}`);
    await sleep(20);
  }
}
