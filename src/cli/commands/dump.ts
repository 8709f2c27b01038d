import type { Command } from 'commander';
import type { ProcessDump, StackFrame, ThreadStack } from '../../collect/for-cli/outside.js';
import { plural, printable, shortPath } from '../../model/display.js';
import {
  addTargetOptions,
  checkTarget,
  disconnectOnSignal,
  HOW_IT_READS,
  mentionDescendants,
  samplerFor,
  type TargetOptions,
} from '../attach-options.js';
import { warnOfNoEffect } from '../no-effect/warn.js';
import { notice } from '../notice.js';

interface DumpOptions extends TargetOptions {
  readonly native?: boolean;
  readonly json?: boolean;
}

const STATES: Readonly<Record<ThreadStack['state'], string>> = {
  running: 'running',
  idle: 'idle',
  waiting: 'waiting in Atomics.wait',
  blocked: 'blocked in native code',
};

export function define(command: Command): void {
  command.description(`Print each thread's stack in a running Node process, and leave it running. ${HOW_IT_READS}`);
  addTargetOptions(command);
  command
    .option('--native', "also show Node's internals, C++ frames, system calls, and Node's own idle threads")
    .option('--json', 'print every frame as JSON')
    .addHelpText('after', '\nExample:\n  calltime dump 4242    why does it hang?')
    .action(dump);
}

async function dump(pid: number | undefined, options: DumpOptions): Promise<void> {
  checkTarget(pid, options);
  const sampler = samplerFor(pid, options);
  warnOfNoEffect(options, [
    {
      flags: ['--native'],
      when: Boolean(options.json) && (options.sampler === 'v8' || options.url !== undefined),
      reason: "with --json, which has every frame that V8's sampler sees",
    },
  ]);
  disconnectOnSignal();
  const notes = await sampler.dump((whole) => {
    const shown = options.native ? whole : withoutMachineCode(whole);
    const { id: _, ...facts } = shown.process;
    const lines = options.json
      ? [JSON.stringify({ ...facts, threads: shown.threads, nativeThreads: shown.nativeThreads }, undefined, 2)]
      : describe(shown, options).map(printable);
    process.stdout.write(`${lines.join('\n')}\n`);
    mentionDescendants(pid, 'dump each by its own pid');
  });
  for (const note of notes) notice(note);
}

function withoutMachineCode({ process, threads, nativeThreads }: ProcessDump): ProcessDump {
  const strip = ({ systemCall: _, ...thread }: ThreadStack): ThreadStack => ({
    ...thread,
    frames: thread.frames.filter(({ binary }) => !binary),
  });
  return { process, threads: threads.map(strip), nativeThreads: nativeThreads?.map(strip) };
}

function describe(
  { process: { pid, command, runtime }, threads, nativeThreads = [] }: ProcessDump,
  { native }: DumpOptions,
): string[] {
  const idle = native ? [] : nativeThreads.filter(({ state }) => state === 'idle');
  const idleNames = [...new Set(idle.map(({ name }) => name))];
  return [
    `Process ${pid}: ${command}${runtime ? ` (${runtime})` : ''}`,
    ...[...threads, ...nativeThreads.filter((thread) => !idle.includes(thread))].flatMap((thread) => [
      '',
      `Thread ${thread.threadId} (${thread.name}): ${describeState(thread)}`,
      ...joinRepeats((native ? thread.frames : withoutInternals(thread.frames)).map(describeFrame)),
    ]),
    ...(idle.length > 0
      ? ['', `Idle, without JavaScript: ${plural(idle.length, 'thread')} (${idleNames.join(', ')})`]
      : []),
  ];
}

function describeState({ state, systemCall, isUnread }: ThreadStack): string {
  const unread = `, ${state === 'blocked' ? 'so' : 'but'} its stack cannot be read`;
  return `${STATES[state]}${systemCall ? `, in ${systemCall}` : ''}${isUnread ? unread : ''}`;
}

/** Those on top stay: they tell what the program is asking of Node. */
function withoutInternals(frames: readonly StackFrame[]): readonly StackFrame[] {
  const isInternal = ({ file }: StackFrame): boolean => file?.startsWith('node:') ?? false;
  const firstOwn = frames.findIndex((frame) => frame.file && !isInternal(frame));
  return firstOwn === -1 ? frames : frames.filter((frame, index) => index < firstOwn || !isInternal(frame));
}

function describeFrame({ name, file, line, column, binary }: StackFrame): string {
  return `    ${name} (${file ? `${shortPath(file, process.cwd())}:${line}:${column}` : (binary ?? 'native')})`;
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
