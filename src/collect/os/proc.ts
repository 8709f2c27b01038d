import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { codeOf } from '../../model/errors.js';

// Reading Linux's /proc, where any entry may vanish between two reads. What is gone reads as empty.

export function readProc(path: string): string {
  return unlessGone(() => readFileSync(`/proc/${path}`, 'utf8')) ?? '';
}

export function listProc(path: string): string[] {
  return unlessGone(() => readdirSync(`/proc/${path}`)) ?? [];
}

export function linkOfProc(path: string): string {
  return unlessGone(() => readlinkSync(`/proc/${path}`)) ?? '';
}

/** The fields of the status file of a process or a thread. */
export function statusOf(path: string): Readonly<Record<string, string | undefined>> {
  const lines = readProc(`${path}/status`).matchAll(/^(\w+):\s*(.*)$/gm);
  return Object.fromEntries(Array.from(lines, ([, name, value]) => [name, value]));
}

/** The id of a process or a thread inside its own container, from its status. */
export function innermostId({ NSpid, Pid }: ReturnType<typeof statusOf>): number {
  return Number((NSpid ?? Pid)?.split(/\s+/).at(-1));
}

export function unlessGone<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ESRCH') return undefined;
    throw error;
  }
}
