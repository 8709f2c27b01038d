// Test runners and pools end their children with a signal. Under `run` and `trace`, the parent first has the child's
// writer flush, so that not even the last second is lost. A file in the journals' folder carries the request: the
// parent renames it, and the writer gives it its name back when all is written. Either side may be gone at any moment,
// and so may the folder.
import { closeSync, existsSync, openSync, readdirSync, renameSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../model/errors.js';
import { nowMs } from '../core/time.js';
import { sharedCells } from './shared-cells.js';

const LISTENING = '.listening-';
const POLL_MS = 20;
/** Only a child that is blocked in native code, or has died unnoticed, comes near it. */
const LIMIT_MS = 1000;

function pathsOf(directory: string, pid: unknown): { listening: string; requested: string } {
  return { listening: join(directory, `${LISTENING}${pid}`), requested: join(directory, `.requested-${pid}`) };
}

/** The parent's side. It returns when the process has flushed, or at once if that is not profiled. */
export function requestFlush(directory: string, pid: unknown): void {
  const { listening, requested } = pathsOf(directory, pid);
  try {
    renameSync(listening, requested);
  } catch {
    return;
  }
  const deadlineMs = nowMs() + LIMIT_MS;
  while (existsSync(requested) && nowMs() < deadlineMs) Atomics.wait(sharedCells(1), 0, 0, 2);
}

export function requestFlushOfAll(directory: string): void {
  for (const name of attempt(() => readdirSync(directory)) ?? []) {
    if (name.startsWith(LISTENING)) requestFlush(directory, name.slice(LISTENING.length));
  }
}

/** The writer's side. It serves requests until the returned function is called. */
export function serveFlushRequests(directory: string, flush: () => Promise<void>): () => void {
  const { listening, requested } = pathsOf(directory, process.pid);
  attempt(() => closeSync(openSync(listening, 'w', 0o600)));
  const timer = setTimeout(async () => {
    if (existsSync(requested)) {
      await Promise.allSettled([flush()]);
      attempt(() => renameSync(requested, listening));
    }
    timer.refresh();
  }, POLL_MS).unref();
  return () => {
    clearTimeout(timer);
    for (const path of [listening, requested]) attempt(() => unlinkSync(path));
  };
}
