import { spawn } from 'node:child_process';
import { notice } from '../notice.js';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

/** Hands a file to the desktop's program for it, and does not wait. */
export function openFile(path: string): void {
  const opener = process.env.BROWSER || OPENERS[process.platform] || 'xdg-open';
  spawn(opener, [path], { stdio: 'ignore', detached: true })
    .on('error', () => notice(`cannot run ${opener}; open ${path} yourself, or set BROWSER`))
    .unref();
}
