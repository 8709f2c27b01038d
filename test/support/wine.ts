// Runs Node for Windows under Wine, laid out as its installer does, with calltime in a folder whose name has a space.
import { execFileSync } from 'node:child_process';
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { installWindowsNode } from '../../scripts/nodes.mjs';
import { findOracle } from './oracles.js';
import { type Ending, project, ROOT, start } from './programs.js';

const PREFIX = join(ROOT, '.cache/wine');
const DRIVE = join(PREFIX, 'drive_c');
const WINE_ENV = { WINEPREFIX: PREFIX, WINEDEBUG: '-all', NODE_SKIP_PLATFORM_CHECK: '1' };

export const WINE = findOracle('wine');
export const NPM_FOLDER = join(realpathSync(findOracle('npm') ?? ROOT), '../..');
export const WINDOWS_CLI = String.raw`C:\My Tools\calltime\dist\cli\main.js`;
export const WINDOWS_REGISTER = String.raw`C:\My Tools\calltime\dist\register.js`;

export const windowsPath = (path: string) => `C:${path.slice(DRIVE.length).replaceAll('/', '\\')}`;
const nodeFolder = (major: number) => join(DRIVE, `Program Files/nodejs ${major}`);

export function setUpWine(majors: number[]): void {
  if (!existsSync(DRIVE))
    execFileSync('wine', ['wineboot', '-i'], { env: { ...process.env, ...WINE_ENV }, stdio: 'ignore' });
  for (const major of majors) {
    const folder = afresh(nodeFolder(major));
    symlinkSync(installWindowsNode(major), join(folder, 'node.exe'));
    cpSync(join(NPM_FOLDER, 'bin/npm.cmd'), join(folder, 'npm.cmd'));
    cpSync(NPM_FOLDER, join(folder, 'node_modules/npm'), { recursive: true });
  }
  const calltime = afresh(join(DRIVE, 'My Tools/calltime'));
  for (const part of ['dist', 'package.json']) cpSync(join(ROOT, part), join(calltime, part), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(calltime, 'node_modules'));
}

function afresh(folder: string): string {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** A `project` on drive C, with a space in its path. */
export function windowsProject(files: Record<string, string> = {}): string {
  const source = project(files);
  const folder = join(DRIVE, 'My Projects', source.slice(dirname(source).length));
  cpSync(source, folder, { recursive: true });
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a Windows command. Its output goes to files, since Node cannot write to Wine's pipes. */
export function startOnWindows(major: number, [command, ...args]: string[], cwd: string, env = {}) {
  const logs = project();
  const paths = ['stdout', 'stderr'].map((name) => join(logs, name));
  const descriptors = paths.map((path) => openSync(path, 'w'));
  const folder = windowsPath(nodeFolder(major));
  const running = start('wine', [command === 'node' ? `${folder}\\node.exe` : command, ...args], {
    cwd,
    env: { ...WINE_ENV, WINEPATH: folder, npm_config_update_notifier: 'false', ...env },
    stdio: ['ignore', ...descriptors],
  });
  for (const descriptor of descriptors) closeSync(descriptor);
  const output = () => ({ stdout: readFileSync(paths[0], 'utf8'), stderr: readFileSync(paths[1], 'utf8') });
  return { output, ended: running.ended.then((ending): Ending => ({ ...ending, ...output() })) };
}
