import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { Stats, type TextStream } from '../../api/stats.js';
import { UsageError } from '../../model/errors.js';
import { SORT_ORDERS } from '../../model/sort-keys.js';
import type { Restriction } from '../../report/restrictions.js';

export const HELP = {
  read: ['[FILE...]', 'start afresh from these profiles; with none, read the same ones again'],
  add: ['FILE...', 'merge in more profiles'],
  sort: ['[KEY...]', 'order by these keys, which may be abbreviated; with none, list the keys'],
  reverse: ['', 'reverse the order'],
  strip: ['', 'drop the folders from file names'],
  stats: ['[LIMIT...]', 'print the functions'],
  callers: ['[LIMIT...]', 'print who called each function'],
  callees: ['[LIMIT...]', 'print what each function called'],
  help: ['[COMMAND]', 'explain the commands, or one'],
  quit: ['', 'leave, as Ctrl-D does'],
} as const;

type CommandName = keyof typeof HELP;

const ALIASES: Readonly<Record<string, CommandName>> = { '?': 'help', q: 'quit', exit: 'quit', EOF: 'quit' };

const LIMITS = 'A LIMIT is a count (10), a fraction (.25) or a regular expression. Each applies to what is left.';

/** The state and the commands of `calltime browse`. It knows no terminal. */
export class Browser {
  hasQuit = false;
  readonly #stream: TextStream;
  #paths: readonly string[] = [];
  #stats: Stats | undefined;

  constructor(paths: readonly string[], write: (text: string) => void) {
    // What is piped away now may reach a terminal later, so names are always made safe for one.
    this.#stream = { write, isTTY: true };
    if (paths.length > 0) this.#read(paths);
  }

  get prompt(): string {
    const [first = '', ...more] = this.#paths;
    return `${first}${more.length > 0 ? ` +${more.length}` : ''}% `;
  }

  /** A bad command throws, and changes nothing. */
  obey(line: string): void {
    const [, word, rest] = /^\s*(\?|\S*)\s*(.*?)\s*$/s.exec(line) ?? [];
    if (word === '' || word.startsWith('#')) return;
    const words = rest === '' ? [] : rest.split(/\s+/);
    const commands: Record<CommandName, () => unknown> = {
      read: () => this.#read(rest ? pathsIn(rest) : this.#paths),
      add: () => this.#add(pathsIn(rest)),
      sort: () => (words.length > 0 ? this.#loaded().sortStats(...words) : this.#say(sortKeyLines())),
      reverse: () => this.#loaded().reverseOrder(),
      strip: () => this.#loaded().stripDirs(),
      stats: () => this.#loaded().printStats(...words.map(restrictionOf)),
      callers: () => this.#loaded().printCallers(...words.map(restrictionOf)),
      callees: () => this.#loaded().printCallees(...words.map(restrictionOf)),
      help: () =>
        this.#say(helpLines(words.length > 0 ? words.map(commandNamed) : (Object.keys(HELP) as CommandName[]))),
      quit: () => {
        this.hasQuit = true;
      },
    };
    commands[commandNamed(word)]();
  }

  #read(paths: readonly string[]): void {
    if (paths.length === 0) throw new UsageError('no profile is loaded, so there is none to read again; use read FILE');
    this.#stats = this.#open(paths);
    this.#paths = paths;
  }

  #add(paths: readonly string[]): void {
    if (paths.length === 0) throw new UsageError('add needs a FILE');
    const added = this.#open(paths);
    this.#stats = this.#stats?.add(added) ?? added;
    this.#paths = [...this.#paths, ...paths];
  }

  #open(paths: readonly string[]): Stats {
    if (paths.includes('-')) throw new UsageError('stdin is where the commands come from; name a file');
    const stats = new Stats({ stream: this.#stream });
    for (const path of paths) stats.add(path);
    return stats;
  }

  #loaded(): Stats {
    if (!this.#stats) throw new UsageError('no profile is loaded; use read FILE');
    return this.#stats;
  }

  #say(lines: readonly string[]): void {
    this.#stream.write(`${lines.join('\n')}\n`);
  }
}

function commandNamed(word: string): CommandName {
  if (Object.hasOwn(HELP, word)) return word as CommandName;
  if (Object.hasOwn(ALIASES, word)) return ALIASES[word];
  throw new UsageError(`unknown command '${word}'; the commands are ${Object.keys(HELP).join(', ')}`);
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=\/)/, homedir);
}

/** The whole text if a file has that name, as in pstats; else its words, which may be quoted. */
function pathsIn(text: string): string[] {
  const words = [...text.matchAll(/"([^"]*)"|'([^']*)'|\S+/g)].map(
    ([word, double, single]) => double ?? single ?? word,
  );
  return (existsSync(expandHome(text)) ? [text] : words).map(expandHome);
}

function restrictionOf(word: string): Restriction {
  if (/^[+-]?\d+$/.test(word)) return Number(word);
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word)) return word;
  const fraction = Number(word);
  if (fraction < 0 || fraction > 1) throw new UsageError(`a fraction must be between 0 and 1, and ${word} is not`);
  // Typed as 1.0 it means all, where the number 1 would be a count.
  return fraction === 1 ? Infinity : fraction;
}

function sortKeyLines(): string[] {
  const keys = SORT_ORDERS.map(({ keys, title }) => `  ${keys.join(', ').padEnd(21)} ${title}`);
  return ['Valid sort keys (unique prefixes are accepted):', ...keys];
}

function helpLines(names: readonly CommandName[]): string[] {
  const lines = names.map((name) => `  ${`${name} ${HELP[name][0]}`.padEnd(19)} ${HELP[name][1]}`);
  return lines.some((line) => line.includes('LIMIT')) ? [...lines, '', LIMITS] : lines;
}
