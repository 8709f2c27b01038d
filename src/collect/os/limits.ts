// V8 aborts the whole process if a new thread cannot reserve its memory, and a thread without descriptors never says
// that it has failed. So calltime looks at the limits before it starts one.
import { closeSync, existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { attempt, codeOf } from '../../model/errors.js';

/** What calltime's threads take together, with as much again left for the program. */
const DESCRIPTORS = 24;
const THREADS = 8;
const MAPPINGS = 1000;
const ADDRESS_SPACE_BYTES = 768 * 2 ** 20;
const DATA_BYTES = 384 * 2 ** 20;

/** Names the limit that leaves this process no room for threads of ours, if there is one. */
export function tightLimit(): string | undefined {
  if (!hasDescriptors()) return 'open files (ulimit -n)';
  if (process.platform !== 'linux') return undefined;
  const limits = textOf('/proc/self/limits');
  const status = textOf('/proc/self/status');
  const roomBytes = (limit: string, use: string): number => limitIn(limits, limit) - 1024 * numberAfter(status, use);
  if (roomBytes('Max address space', 'VmSize:') < ADDRESS_SPACE_BYTES) return 'address space (ulimit -v)';
  if (roomBytes('Max data size', 'VmData:') < DATA_BYTES) return 'data (ulimit -d)';
  if (!hasMappings()) return 'memory mappings (vm.max_map_count)';
  if (!hasUserThreads(limitIn(limits, 'Max processes'))) return 'threads (ulimit -u)';
  return hasGroupThreads() ? undefined : "threads (the control group's pids.max)";
}

function hasDescriptors(): boolean {
  const opened: number[] = [];
  try {
    while (opened.length < DESCRIPTORS) opened.push(openSync(devNull, 'r'));
    return true;
  } catch (error) {
    return codeOf(error) !== 'EMFILE' && codeOf(error) !== 'ENFILE';
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

/** A process that is starting has a few hundred, so they are counted only where the limit is unusually low. */
function hasMappings(): boolean {
  const limit = limitIn(textOf('/proc/sys/vm/max_map_count'), '');
  return limit > 10 * MAPPINGS || limit - textOf('/proc/self/maps').split('\n').length >= MAPPINGS;
}

/** The limit is on all threads of the user, and root is exempt. */
function hasUserThreads(limit: number): boolean {
  const userId = process.getuid?.();
  if (userId === 0 || limit - numberAfter(textOf('/proc/loadavg'), '/') >= THREADS) return true;
  let threads = 0;
  for (const name of attempt(() => readdirSync('/proc')) ?? []) {
    const status = /^\d+$/.test(name) ? textOf(`/proc/${name}/status`) : '';
    if (numberAfter(status, '\nUid:') === userId) threads += numberAfter(status, 'Threads:');
  }
  return limit - threads >= THREADS;
}

function hasGroupThreads(): boolean {
  const group = /^0::(.*)$/m.exec(textOf('/proc/self/cgroup'))?.[1] ?? '';
  // The process's own group, the root of a container, and the same in version 1 of control groups.
  return [group, '', '/pids'].every((path) => {
    const limit = limitIn(textOf(`/sys/fs/cgroup${path}/pids.max`), '');
    return (
      limit === Number.POSITIVE_INFINITY || limit - Number(textOf(`/sys/fs/cgroup${path}/pids.current`)) >= THREADS
    );
  });
}

/** The program waits for this. An error takes long to make, and Node reads UTF-8 in one native call. */
function textOf(path: string): string {
  return (existsSync(path) && attempt(() => readFileSync(path, 'utf8'))) || '';
}

/** A limit that is a word, such as `unlimited`, or that cannot be read, is none. */
function limitIn(text: string, label: string): number {
  const limit = numberAfter(text, label);
  return Number.isNaN(limit) ? Number.POSITIVE_INFINITY : limit;
}

function numberAfter(text: string, label: string): number {
  const at = text.indexOf(label);
  return at === -1 ? Number.NaN : Number.parseInt(text.slice(at + label.length), 10);
}
