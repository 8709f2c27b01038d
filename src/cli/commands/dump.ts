import type { Command } from 'commander';
import { type StackFrame, type ThreadStack, takeStacks } from '../../collect/from-outside/inspector/stacks.js';
import { plural, printable, shortPath } from '../../model/display.js';
import type { Process } from '../../model/recording.js';
import {
  addTargetOptions,
  attachTo,
  checkTarget,
  disconnectOnSignal,
  mentionDescendants,
  OPENS_INSPECTOR,
  type TargetOptions,
} from '../attach-options.js';
import { notice } from '../notice.js';

interface DumpOptions extends TargetOptions {
  readonly native?: boolean;
  readonly json?: boolean;
}

const STATES: Readonly<Record<ThreadStack['state'], string>> = {
  running: 'running',
  idle: 'idle',
  waiting: 'waiting in Atomics.wait',
  blocked: 'blocked in native code, so its stack cannot be read',
};

export function define(command: Command): void {
  command.description(`Print each thread's stack in a running Node process, and leave it running. ${OPENS_INSPECTOR}`);
  addTargetOptions(command);
  command
    .option('--native', "also show the frames of Node's internals that lie under the program's")
    .option('--json', 'print every frame as JSON')
    .addHelpText('after', '\nExample:\n  calltime dump 4242    why does it hang?')
    .action(dump);
}

async function dump(pid: number | undefined, options: DumpOptions): Promise<void> {
  checkTarget(pid, options);
  disconnectOnSignal();
  const target = await attachTo(pid, options);
  try {
    const threads = await takeStacks(target);
    const { id: _, ...facts } = target.process;
    const lines = options.json
      ? [JSON.stringify({ ...facts, threads }, undefined, 2)]
      : describe(target.process, threads, options).map(printable);
    process.stdout.write(`${lines.join('\n')}\n`);
    mentionDescendants(target, 'dump each by its own pid');
  } finally {
    if (!(await target.detach())) notice(`process ${pid} closes its inspector as soon as it is no longer blocked`);
  }
}

function describe({ pid, command, runtime }: Process, threads: readonly ThreadStack[], options: DumpOptions): string[] {
  return [
    `Process ${pid}: ${command} (${runtime})`,
    ...threads.flatMap(({ threadId, name, state, frames }) => [
      '',
      `Thread ${threadId} (${name}): ${STATES[state]}`,
      ...joinRepeats((options.native ? frames : withoutInternals(frames)).map(describeFrame)),
    ]),
  ];
}

/** Those on top stay: they tell what the program is asking of Node. */
function withoutInternals(frames: readonly StackFrame[]): readonly StackFrame[] {
  const isInternal = ({ file }: StackFrame): boolean => file?.startsWith('node:') ?? false;
  const firstOwn = frames.findIndex((frame) => frame.file && !isInternal(frame));
  return firstOwn === -1 ? frames : frames.filter((frame, index) => index < firstOwn || !isInternal(frame));
}

function describeFrame({ name, file, line, column }: StackFrame): string {
  return `    ${name} (${file ? `${shortPath(file, process.cwd())}:${line}:${column}` : 'native'})`;
}

function joinRepeats(lines: readonly string[]): string[] {
  const runs: { line: string; count: number }[] = [];
  for (const line of lines) {
    const last = runs.at(-1);
    if (last?.line === line) last.count++;
    else runs.push({ line, count: 1 });
  }
  return runs.map(({ line, count }) => (count > 1 ? `${line}, ${plural(count, 'time')}` : line));
}
