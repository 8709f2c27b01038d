import { delimiter, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { PRELOAD_MODES, withPreload } from '../../collect/for-cli/settings.js';
import { statsOf } from '../../formats/read.js';
import { UsageError } from '../../model/errors.js';
import { type Rule, warnOfNoEffect } from '../no-effect/warn.js';
import { parseDurationMs, parseRateHz, parseSizeBytes, repeated } from '../values.js';

/** How each consumer wants one variable written. */
const SYNTAXES = {
  shell: (name: string, value: string): string => `export ${name}='${value.replaceAll("'", "'\\''")}'`,
  // PowerShell takes the typographic single quotes as quotes too.
  powershell: (name: string, value: string): string => `$env:${name} = '${value.replace(/['\u2018-\u201b]/g, '$&$&')}'`,
  // For a batch file.
  cmd: (name: string, value: string): string =>
    `set ${name}=${value.replace(/["&()<>^|]/g, '^$&').replaceAll('%', '%%')}`,
  systemd: (name: string, value: string): string =>
    `Environment="${name}=${value.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`,
  docker: (name: string, value: string): string => `${name}=${value}`,
};

const EXAMPLES = `
Examples:
  eval "$(calltime env ./profiles)"
  calltime env --for powershell profiles | Invoke-Expression
  calltime env --for cmd profiles > profile.cmd && call profile.cmd`;

interface Options {
  readonly for: keyof typeof SYNTAXES;
  readonly mode?: string;
  readonly rate?: string;
  readonly window?: string;
  readonly maxDisk?: string;
  readonly tag?: string;
  readonly requests?: boolean;
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
}

/** Checks a value and keeps it as it was typed. */
function checkedBy(parse: (text: string) => number): (text: string) => string {
  return (text) => {
    parse(text);
    return text;
  };
}

export function define(command: Command): void {
  command
    .description('Print the variables that make every Node process profile itself into DIR.')
    .argument('<DIR>', 'where the profiles go')
    .addOption(
      new Option('--for <CONSUMER>', 'print the variables in the syntax of this program')
        .choices(Object.keys(SYNTAXES))
        .default('shell'),
    )
    .addOption(
      new Option(
        '--mode <MODE>',
        'sample (the default) samples time, count adds call counts, trace counts calls by caller, heap finds leaks, manual only prepares for Profile, and off does nothing',
      ).choices(PRELOAD_MODES),
    )
    .option('-r, --rate <RATE>', 'samples a second (default: 100hz)', checkedBy(parseRateHz))
    .option('--window <DURATION>', 'start a new file this often (default: 60s)', checkedBy(parseDurationMs))
    .option('--max-disk <SIZE>', 'delete the oldest profiles past this size (default: 1gb)', checkedBy(parseSizeBytes))
    .option('--tag <TAG>', 'a name by which report --tag selects these processes')
    .option('--requests', 'label work with the HTTP route that caused it')
    .option('--include <GLOB>', 'with --mode count or trace, only the files that match (repeats)', repeated(String))
    .option('--exclude <GLOB>', 'with --mode count or trace, not the files that match (repeats)', repeated(String))
    .addHelpText('after', EXAMPLES)
    .action(printVariables);
}

function printVariables(directory: string, options: Options): void {
  if (statsOf(directory)?.isDirectory() === false)
    throw new UsageError(`${directory} is a file; give a folder for the profiles`);
  const variables = {
    // A unit or a container does not run with the options of this shell.
    NODE_OPTIONS: withPreload(
      options.for === 'systemd' || options.for === 'docker' ? undefined : process.env.NODE_OPTIONS,
    ),
    CALLTIME_DIR: resolve(directory),
    CALLTIME_MODE: options.mode,
    CALLTIME_RATE: options.rate,
    CALLTIME_WINDOW: options.window,
    CALLTIME_MAX_DISK: options.maxDisk,
    CALLTIME_TAG: options.tag,
    CALLTIME_REQUESTS: options.requests ? '1' : undefined,
    CALLTIME_INCLUDE: options.include?.join(delimiter),
    CALLTIME_EXCLUDE: options.exclude?.join(delimiter),
  };
  const lines = Object.entries(variables).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (/[\r\n]/.test(value)) throw new UsageError(`${name} would hold a line break; choose a value without one`);
    return `${SYNTAXES[options.for](name, value)}\n`;
  });
  warnOfNoEffect(options, rulesOf(options));
  process.stdout.write(lines.join(''));
}

/** The variables are printed all the same, but the preload will not read them. */
function rulesOf({ mode = 'sample' }: Options): Rule[] {
  const ignoredIn = (modes: readonly string[], flags: readonly string[], why: string): Rule => ({
    flags,
    when: modes.includes(mode),
    reason: `with --mode ${mode}, ${why}`,
  });
  return [
    ignoredIn(['manual', 'off'], ['--rate', '--window', '--max-disk', '--tag', '--requests'], 'which records nothing'),
    ignoredIn(
      ['sample', 'heap', 'off'],
      ['--include', '--exclude'],
      'which counts no calls; use --mode count or trace',
    ),
    ignoredIn(['trace'], ['--rate'], 'which reads the stack once a millisecond'),
    ignoredIn(['heap'], ['--requests'], 'since bytes have no route'),
  ];
}
