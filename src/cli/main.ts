#!/usr/bin/env node
import '../collect/core/find-packages.js';
import { Command, CommanderError } from 'commander';
import { CalltimeError, codeOf, UsageError } from '../model/errors.js';
import { notice } from './notice.js';

/** Each is a file in commands/, loaded only when it is asked for. */
const COMMANDS: Readonly<Record<string, string>> = {
  run: 'sample a program: where does the time go?',
  trace: 'count every call in a program: who calls what, how often?',
  attach: 'sample a running process',
  dump: "print a running process's stacks now",
  report: 'merge, print and convert profiles',
  browse: 'explore statistics interactively',
  diff: 'compare two profiles; fail a build on a regression',
  env: 'print the variables that profile every process',
};

const EXAMPLES = `
Examples:
  calltime trace app.js                    exact call counts
  calltime run -o report.html app.js       a flame graph and more, in one file
  calltime run -- npm run build            every process of a build
  calltime attach --live 4242              watch a server now`;

function createProgram(args: readonly string[]): Command {
  const program = new Command('calltime')
    .description('A profiler for Node.js programs.')
    .version(require('../../package.json').version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText('after', EXAMPLES);
  const asked = args[0] === 'help' ? args[1] : args[0];
  if (args[0] === 'help' && /^\w/.test(asked ?? '') && !Object.hasOwn(COMMANDS, asked)) {
    throw new UsageError(`unknown command '${asked}'; see 'calltime --help'`);
  }
  for (const [name, summary] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary);
    if (name === asked) require(`./commands/${name}.js`).define(command);
  }
  return program;
}

/** Tells the user what went wrong, and gives the exit code. Anything unforeseen is a bug, and keeps its stack. */
function explain(error: unknown, args: readonly string[]): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (error.code === 'commander.help') return 2;
    const command = Object.hasOwn(COMMANDS, args[0]) ? `calltime ${args[0]}` : 'calltime';
    const { describeMistake }: typeof import('./mistakes.js') = require('./mistakes.js');
    notice(`${describeMistake(error, args[0])}; see '${command} --help'`);
    return 2;
  }
  if (!(error instanceof CalltimeError)) throw error;
  notice(error.message);
  return error instanceof UsageError ? 2 : 1;
}

async function main(args: readonly string[]): Promise<void> {
  // A reader that has seen enough, such as `head`, is no error.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (codeOf(error) !== 'EPIPE') throw error;
    });
  }
  try {
    await createProgram(args).parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = explain(error, args);
  }
}

void main(process.argv.slice(2));
