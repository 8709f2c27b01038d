import { printable } from '../model/display.js';

let statusIsShown = false;
let held: string[] | undefined;

/** One line on stderr, where it cannot be mistaken for the program's output or a report. */
export function notice(message: string): void {
  clearStatus();
  if (held) held.push(message);
  else process.stderr.write(`calltime: ${printable(message)}\n`);
}

/** Keeps notices back while the terminal shows something else, until the returned function is called. */
export function holdNotices(): () => void {
  held = [];
  return () => {
    const messages = held ?? [];
    held = undefined;
    for (const message of messages) notice(message);
  };
}

/** A line that replaces the one before it, on a terminal only. */
export function showStatus(message: string): void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
  const line = `calltime: ${printable(message)}`.slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(`\r${line}\x1b[K`);
  statusIsShown = true;
}

export function clearStatus(): void {
  if (statusIsShown) process.stderr.write('\r\x1b[K');
  statusIsShown = false;
}

export function wantsColor(stream: NodeJS.WriteStream = process.stdout): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}
