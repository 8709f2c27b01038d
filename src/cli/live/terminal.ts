import { openSync, writeSync } from 'node:fs';
import { emitKeypressEvents, type Key as Keypress } from 'node:readline';
import { isatty, ReadStream } from 'node:tty';
import type { Key } from '../../report/live/keys.js';
import type { Line } from '../../report/live/render.js';
import type { Screen } from '../../report/live/view.js';

// The alternate screen, with no cursor and no wrapping.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const KEYBOARD = process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty';
const STYLES = { bold: '\x1b[1m', dim: '\x1b[2m', inverse: '\x1b[7m' };

/** The real terminal. It draws on stderr, which leaves stdout to the report. */
export class Terminal implements Screen {
  readonly #keyboard: ReadStream;
  #onResize = (): void => {};
  #isOpen = true;

  /** `undefined` where there is none to draw on. */
  static open(): Terminal | undefined {
    if (!isatty(2) || process.env.TERM === 'dumb') return undefined;
    try {
      // A piped stdin is the program's.
      return new Terminal(isatty(0) ? process.stdin : new ReadStream(openSync(KEYBOARD, 'r+')));
    } catch {
      return undefined;
    }
  }

  private constructor(keyboard: ReadStream) {
    this.#keyboard = keyboard.setRawMode(true);
    // A terminal that has hung up fails every read and write; SIGHUP then ends the recording.
    keyboard.on('error', () => {});
    process.on('exit', this.close);
    this.#write(ENTER);
  }

  size(): { columns: number; rows: number } {
    return { columns: process.stderr.columns || 80, rows: process.stderr.rows || 24 };
  }

  draw(lines: readonly Line[]): void {
    const drawn = lines.map(({ text, style }, row) => `\x1b[${row + 1};1H${style ? STYLES[style] : ''}${text}\x1b[m`);
    if (this.#isOpen) this.#write(drawn.join(''));
  }

  listen({ key, resize }: Parameters<Screen['listen']>[0]): void {
    emitKeypressEvents(this.#keyboard);
    this.#keyboard.on('keypress', (typed, keypress) => key(keyOf(typed, keypress)));
    this.#onResize = resize;
    process.stderr.on('resize', resize);
  }

  readonly close = (): void => {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    process.off('exit', this.close);
    process.stderr.off('resize', this.#onResize);
    this.#write(LEAVE);
    this.#keyboard.setRawMode(false).destroy();
  };

  #write(text: string): void {
    const bytes = Buffer.from(text);
    try {
      // A console of Windows would read plain bytes in its own code page.
      if (process.platform === 'win32') return void process.stderr.write(text);
      for (let at = 0; at < bytes.length; ) at += writeSync(process.stderr.fd, bytes, at);
    } catch {
      // It has hung up.
    }
  }
}

function keyOf(typed: string | undefined, { name = '', ctrl }: Keypress): Key {
  if (ctrl) return `ctrl-${name}`;
  if (name === 'return') return 'enter';
  return typed && /^\P{Cc}$/u.test(typed) ? typed : name;
}
