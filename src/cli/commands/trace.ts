import { type Command, Option } from 'commander';
import { type Settings, TRACE_CLOCKS } from '../../collect/for-cli/settings.js';
import { defineLaunch } from '../launch/launch.js';
import { addFileOptions, addRequestsOption } from '../sampling-options.js';

type Options = Pick<Settings, 'clock' | 'builtins'> &
  Partial<Pick<Settings, 'async' | 'requests' | 'include' | 'exclude'>>;

const EXAMPLES = `
Examples:
  calltime trace -s calls app.js                     what is called most?
  calltime trace --callers --filter parse app.js     who calls parse?
  calltime trace --exclude node_modules -m jest      only your own code, under a tool`;

export function define(command: Command): void {
  const clocks = 'stack reads the call stack each millisecond; wall and cpu time every call, and are slower';
  command
    .description('Count every call in a program, and report who calls what and how long it takes.')
    .addHelpText('after', EXAMPLES)
    .optionsGroup('Measuring:')
    .addOption(new Option('--clock <CLOCK>', clocks).choices(TRACE_CLOCKS).default('stack'));
  addFileOptions(command, 'trace');
  command
    .option('--no-builtins', 'give JSON.parse, fs.readFileSync and the like no rows of their own')
    .option('--async', 'also record the time spent waiting at each await');
  addRequestsOption(command);
  defineLaunch(
    command,
    ({ clock, builtins, async = false, requests = false, include = [], exclude = [] }: Options) => ({
      mode: 'trace',
      clock,
      builtins,
      async,
      requests,
      include,
      exclude,
    }),
  );
}
