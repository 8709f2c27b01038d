import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { OWN_FILES } from '../collect/for-cli/installation.js';
import { CalltimeError, codeOf, UsageError } from '../model/errors.js';
import { describeMistake } from './mistakes.js';
import { notice } from './notice.js';

interface CommandEntry {
  readonly summary: string;
  /** Only the command that is asked for is loaded. */
  load(): Promise<{ define(command: Command): void }>;
}

const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  run: { summary: 'sample a program: where does the time go?', load: () => import('./commands/run.js') },
  trace: {
    summary: 'count every call in a program: who calls what, how often?',
    load: () => import('./commands/trace.js'),
  },
  attach: { summary: 'sample a running process', load: () => import('./commands/attach.js') },
  dump: { summary: "print a running process's stacks now", load: () => import('./commands/dump.js') },
  report: { summary: 'merge, print and convert profiles', load: () => import('./commands/report.js') },
  browse: { summary: 'explore statistics interactively', load: () => import('./commands/browse.js') },
  diff: { summary: 'compare two profiles; fail a build on a regression', load: () => import('./commands/diff.js') },
  env: { summary: 'print the variables that profile every process', load: () => import('./commands/env.js') },
};

const EXAMPLES = `
Examples:
  calltime trace app.js                    exact call counts
  calltime run -o report.html app.js       a flame graph and more, in one file
  calltime run -- npm run build            every process of a build
  calltime attach --live 4242              watch a server now`;

async function createProgram(args: readonly string[]): Promise<Command> {
  const program = new Command('calltime')
    .description('A profiler for Node.js programs.')
    .version(JSON.parse(readFileSync(OWN_FILES.manifest, 'utf8')).version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText('after', EXAMPLES);
  const asked = args[0] === 'help' ? args[1] : args[0];
  if (args[0] === 'help' && /^\w/.test(asked ?? '') && !Object.hasOwn(COMMANDS, asked)) {
    throw new UsageError(`unknown command '${asked}'; see 'calltime --help'`);
  }
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary);
    if (name === asked) (await load()).define(command);
  }
  return program;
}

/** Tells the user what went wrong, and gives the exit code. Anything unforeseen is a bug, and keeps its stack. */
function explain(error: unknown, args: readonly string[]): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    if (error.code === 'commander.help') return 2;
    const command = Object.hasOwn(COMMANDS, args[0]) ? `calltime ${args[0]}` : 'calltime';
    notice(`${describeMistake(error, args[0])}; see '${command} --help'`);
    return 2;
  }
  if (!(error instanceof CalltimeError)) throw error;
  notice(error.message);
  return error instanceof UsageError ? 2 : 1;
}

/** Runs the command that the arguments name, and sets the exit code. */
export async function main(args: readonly string[]): Promise<void> {
  // A reader that has seen enough, such as `head`, is no error.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (codeOf(error) !== 'EPIPE') throw error;
    });
  }
  try {
    const program = await createProgram(args);
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = explain(error, args);
  }
}
