import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, readPaths } from '../../src/formats/read.js';
import type { Recording, Thread } from '../../src/model/recording.js';
import { selectThreads } from '../../src/model/transforms.js';
import { type Options, project, REGISTER, start, until } from './programs.js';
import { statsByName } from './recordings.js';

/**
 * Source text for programs. `spin` counts the turns in which it had the CPU, so however busy the machine is, it runs
 * long enough to be sampled. `forever` never lets the event loop run.
 */
export const WORK = `
function spin(ms = 25) { for (let last = Date.now(); ms > 0; ) { const now = Date.now(); if (now !== last) ms--; last = now; } }
function forever() { for (;;) spin(); }
const say = (text) => require('fs').writeSync(1, text + '\\n');
`;

/** Starts `node ARGS` in a folder of these files, with the preload in NODE_OPTIONS. */
export function alwaysOn(mode: string, files: Record<string, string>, args = ['app.js'], options: Options = {}) {
  const cwd = (options.cwd as string | undefined) ?? project(files);
  const directory = join(cwd, 'profiles');
  const env = {
    NODE_OPTIONS: `--require ${JSON.stringify(REGISTER)}`,
    CALLTIME_DIR: directory,
    CALLTIME_MODE: mode,
    CALLTIME_RATE: '1khz',
    ...options.env,
  };
  const running = start(process.execPath, args, { ...options, cwd, env });
  const journals = () => (existsSync(directory) ? filesIn(directory) : []);
  const read = () => readPaths([directory]);
  /** Waits until the folder shows a function. */
  const shows = (name: string) => until(() => journals().length > 0 && statsByName(read())[name]);
  return { ...running, cwd, directory, journals, read, shows };
}

export function namesIn(recording: Recording, keeps: (thread: Thread) => boolean = () => true): string[] {
  return Object.keys(statsByName(selectThreads(recording, keeps)));
}
