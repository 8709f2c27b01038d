import { basename, sep } from 'node:path';
import { copyOf } from './cross-realm.js';

/** It is repeated in every chunk, and `node -e` can make it very long. */
const MAX_LENGTH = 1000;

/** A process's command as it was most likely typed. */
export function commandLine([program, ...args]: readonly string[], cwd?: string): string {
  const command = [basename(program), ...args]
    .map((word) => (cwd && word.startsWith(cwd + sep) ? word.slice(cwd.length + 1) : word))
    .map((word) => (word === '' || word.includes(' ') ? `"${word}"` : word))
    .join(' ');
  return command.length > MAX_LENGTH ? `${command.slice(0, MAX_LENGTH)}...` : command;
}

/** This process's options for Node, from the environment and from the command line. */
export function nodeOptions(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${copyOf(process.execArgv).join(' ')}`;
}
