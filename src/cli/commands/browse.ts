import type { Command } from 'commander';
import { Browser } from '../browse/browser.js';
import { converse } from '../browse/prompt.js';

export function define(command: Command): void {
  command
    .description("Explore statistics with the commands of Python's pstats browser, typed or piped in.")
    .argument('[FILE...]', 'profiles, or folders of them, to start with')
    .addHelpText('after', "\nExample:\n  printf 'sort time\\nstats 10\\n' | calltime browse a.pstats")
    .action((paths: string[]) => converse(new Browser(paths, (text) => process.stdout.write(text))));
}
