import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface, type Interface } from 'node:readline';
import { Transform } from 'node:stream';
import { replaceFile } from '../../formats/files.js';
import { encodingOf } from '../../formats/text.js';
import { printable } from '../../model/display.js';
import { messageOf } from '../../model/errors.js';
import { notice } from '../notice.js';
import type { Browser } from './browser.js';
import { complete } from './complete.js';

const HISTORY_LINES = 500;

/** Feeds the browser lines from stdin until it quits or they end. A pipe gets no prompts, only the answers. */
export async function converse(browser: Browser): Promise<void> {
  const isTyped = Boolean(process.stdin.isTTY);
  const lines = isTyped
    ? openTerminal()
    : createInterface({ input: process.stdin.pipe(decoding()), crlfDelay: Infinity });
  let isOpen = true;
  lines.on('close', () => {
    isOpen = false;
  });

  function prompt(): void {
    if (!isTyped || !isOpen) return;
    lines.setPrompt(printable(browser.prompt));
    lines.prompt();
  }

  prompt();
  for await (const line of lines) {
    try {
      browser.obey(line);
    } catch (error) {
      notice(messageOf(error));
    }
    if (browser.hasQuit) break;
    prompt();
  }
  if (isTyped && !browser.hasQuit) process.stderr.write('\n');
  lines.close();
  // Whoever writes to the pipe may keep it open.
  process.stdin.destroy();
}

/** Windows PowerShell saves a file of commands as UTF-16. */
function decoding(): Transform {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return new Transform({
    transform(bytes: Buffer, _, done) {
      decoder ??= new TextDecoder(encodingOf(bytes).replace('utf', 'utf-'));
      done(null, decoder.decode(bytes, { stream: true }));
    },
  });
}

function openTerminal(): Interface {
  const output = process.stdout.isTTY ? process.stdout : process.stderr;
  output.write("Type 'help' for the commands. Tab completes, and Ctrl-D leaves.\n");
  const file = join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'calltime/browse-history');
  const history = bestEffort(() => readFileSync(file, 'utf8').split('\n').filter(Boolean).reverse());
  const terminal = createInterface({
    input: process.stdin,
    output,
    completer: complete,
    history,
    historySize: HISTORY_LINES,
    removeHistoryDuplicates: true,
  });
  terminal.on('history', (latestFirst) => {
    bestEffort(() => replaceFile(file, `${latestFirst.toReversed().join('\n')}\n`, 0o600));
  });
  // Ctrl-C drops what was typed, and on an empty line leaves.
  terminal.on('SIGINT', () => {
    if (terminal.line === '') terminal.close();
    else for (const name of ['e', 'u']) terminal.write(null, { ctrl: true, name });
  });
  return terminal;
}

/** History is a convenience: without a writable home, browsing goes on. */
function bestEffort<Result>(act: () => Result): Result | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}
