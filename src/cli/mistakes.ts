import { existsSync } from 'node:fs';
import type { CommanderError } from 'commander';
import { SCRIPT_ENDING } from '../formats/registry.js';

const REPORTING = /^(run|trace|attach|report)$/;

/** Options that one command has and another lacks, where a guess by spelling would mislead. */
const ELSEWHERE: readonly (readonly [commands: RegExp, option: RegExp, remedy: string])[] = [
  [/^trace$/, /^(--mode|--rate|-r)$/, "it belongs to 'calltime run', and trace has --clock"],
  [/^trace$/, /^--counts$/, "trace always counts; for cheaper counts without callers, use 'calltime run --counts'"],
  [
    /^(attach|dump)$/,
    /^--(counts|include|exclude)$/,
    "probes go in as modules load, so a running process cannot be counted; start it with 'calltime run --counts' or CALLTIME_MODE=count",
  ],
  [/^(run|attach)$/, /^--(async|clock|no-builtins)$/, "it belongs to 'calltime trace'"],
  [/^(run|trace)$/, /^--subprocesses$/, 'subprocesses are profiled by default'],
  [
    /^(run|trace)$/,
    /^--(inspect|require|import|env-file|expose-gc|enable-source-maps|max-old|experimental-)/,
    "for Node's own options, write -- node OPTION SCRIPT",
  ],
  // Those of Python's `profiling.sampling` that have another spelling here.
  [REPORTING, /^--(flamegraph|heatmap)$/, 'write -o FILE.html'],
  [REPORTING, /^--(pstats|collapsed|gecko|binary|jsonl)$/, 'the ending of -o FILE chooses the format'],
  [REPORTING, /^--diff-flamegraph$/, "write 'calltime diff BEFORE AFTER -o FILE.html'"],
  [REPORTING, /^--browser$/, 'write --open'],
  [/^(run|attach)$/, /^--sampling-rate$/, 'write --rate'],
  [/^(run|attach)$/, /^--async-(aware|mode)$/, "use 'calltime trace --async'"],
  [/^(run|attach|dump)$/, /^(-a|--all-threads)$/, 'every thread is included by default'],
];

/** Commander's complaint in one line, with the remedy where the mistake is a common one. */
export function describeMistake({ code, message }: CommanderError, command: string): string {
  const cause = message.replace(/^error: |\.$/g, '');
  const [firstLine] = cause.split('\n');
  const word = /'([^'=]*)/.exec(cause)?.[1] ?? '';
  if (code === 'commander.unknownCommand' && word.includes('.') && existsSync(word)) {
    return `${firstLine} (did you mean 'calltime ${SCRIPT_ENDING.test(word) ? 'run' : 'report'} ${word}'?)`;
  }
  const row = ELSEWHERE.find(([commands, option]) => commands.test(command) && option.test(word));
  return code === 'commander.unknownOption' && row ? `${firstLine}: ${row[2]}` : cause.replace('\n(Did', ' (did');
}
