// Test runners and pools end their children with a signal. Under `run` and `trace`, the parent first has the child's
// watchdog flush, so that not even the last second is lost. A file in the journals' folder carries the request: the
// parent renames it, and the watchdog gives it its name back when all is written. Either side may be gone at any
// moment, and so may the folder.
import fs from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../../model/errors.js';
import { nowMs } from '../../core/identity.js';
import { sharedCells } from '../../protocol/messages.js';
import { intercept } from '../patches/intercept.js';

// Taken now, because the program's own mocks, or the tracer's wrappers, may replace them later.
const { closeSync, existsSync, openSync, renameSync, unlinkSync } = fs;

const POLL_MS = 20;
/** Only a child that is blocked in native code, or has died unnoticed, comes near it. */
export const LAST_CALL_LIMIT_MS = 1000;

function namesOf(directory: string, pid: unknown): { listening: string; called: string } {
  return { listening: join(directory, `.listening-${pid}`), called: join(directory, `.called-${pid}`) };
}

/** A note for each process that never answered. `names` are those of the files in the folder. */
export function unansweredCalls(names: readonly string[]): string[] {
  return names.flatMap((name) => {
    const [, pid] = /^\.called-(\d+)$/.exec(name) ?? [];
    return pid ? `process ${pid} was sent a signal before it could save the end of its profile` : [];
  });
}

/** Lets others call this process, until the returned function is called. */
export function takeLastCalls(directory: string): () => void {
  const { listening, called } = namesOf(directory, process.pid);
  attempt(() => closeSync(openSync(listening, 'w', 0o600)));
  return () => {
    for (const path of [listening, called]) attempt(() => unlinkSync(path));
  };
}

export function isCalled(directory: string): boolean {
  return existsSync(namesOf(directory, process.pid).called);
}

/** The watchdog's side. */
export function answerLastCalls(directory: string, flush: () => Promise<void>): void {
  const { listening, called } = namesOf(directory, process.pid);
  const timer = setTimeout(async () => {
    if (isCalled(directory)) {
      await Promise.allSettled([flush()]);
      attempt(() => renameSync(called, listening));
    }
    timer.refresh();
  }, POLL_MS).unref();
}

/** Makes this thread call each profiled process before it sends that a signal. */
export function makeLastCalls(directory: string): void {
  function call(pid: unknown, signal: unknown): undefined {
    if (signal === 0 || Number(pid) === process.pid) return;
    const { listening, called } = namesOf(directory, pid);
    try {
      renameSync(listening, called);
    } catch {
      // It is not profiled, or has been called already.
      return;
    }
    const deadlineMs = nowMs() + LAST_CALL_LIMIT_MS;
    while (existsSync(called) && nowMs() < deadlineMs) Atomics.wait(sharedCells(1), 0, 0, 2);
  }
  const { ChildProcess }: typeof import('node:child_process') = require('node:child_process');
  intercept(ChildProcess.prototype, 'kill', ([signal], child) => call((child as { pid?: number }).pid, signal));
  intercept(process, '_kill', ([pid, signal]) => call(pid, signal));
}
