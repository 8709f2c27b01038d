// The parent's side of a profiled worker.
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import { clearInterval, setInterval } from 'node:timers';
import workerThreads, { MessageChannel, SHARE_ENV, type Worker, type WorkerOptions } from 'node:worker_threads';
import { codeOf } from '../../../model/errors.js';
import { HELPER_NAME_PREFIX } from '../../core/helper-thread.js';
import { describeThread, identify, isOver } from '../../core/identity.js';
import { type Settings, withPreload } from '../../core/settings.js';
import { HAS_WORKERS, STATUS_CELLS, sharedCells } from '../../protocol/messages.js';
import { type Handoff, handingOver, WORKER_PRELOAD } from './handoff.js';
import type { ThreadAgent } from './thread-agent.js';

const TERMINATE_AGAIN_MS = 200;

/** The thread that starts a worker. */
export interface Parent {
  readonly agent: ThreadAgent;
  readonly settings: Settings;
  readonly destination: Handoff['destination'];
  /** Whether we came in as a `--require`, which a worker with default options gets too. */
  readonly isPreloaded: boolean;
}

/** Makes every worker that this thread starts join its agent. */
export function profileAllWorkers(parent: Parent, status: Int32Array): void {
  const profiled = new Proxy(workerThreads.Worker, {
    construct(target, [file, options = {}], newTarget) {
      const construct = (changed: WorkerOptions): Worker => Reflect.construct(target, [file, changed], newTarget);
      if (!isProgramsOwn(options) || isOver(parent.settings)) return construct(options);
      Atomics.store(status, HAS_WORKERS, 1);
      return startWorker(parent, file, options, construct);
    },
  });
  Object.assign(workerThreads, { Worker: profiled });
  Object.assign(profiled.prototype, { constructor: profiled });
  syncBuiltinESMExports();
}

function isProgramsOwn(options: WorkerOptions | null): boolean {
  return options !== null && !(typeof options.name === 'string' && options.name.startsWith(HELPER_NAME_PREFIX));
}

export function startWorker(
  { agent, settings, destination, isPreloaded }: Parent,
  file: string | URL,
  options: WorkerOptions,
  construct: (options: WorkerOptions) => Worker,
): Worker {
  const { port1, port2: port } = new MessageChannel();
  const status = sharedCells(STATUS_CELLS);
  const thread = describeThread(settings, identify(-1, nameOf(file, options)));
  const { id: agentId, lineage: ancestors, ordering } = agent;
  const handoff = { agentId, destination, ancestors, ordering, settings, thread, status, port };
  const transferList = [...(options.transferList ?? []), port];

  function constructWith([way, ...others]: readonly Way[]): Worker {
    if (!way) return construct(options);
    try {
      // The options may be inherited ones, or getters.
      const changed = Object.create(options, Object.getOwnPropertyDescriptors({ ...way.options, transferList }));
      return handingOver({ ...handoff, shownEnv: way.shownEnv }, () => construct(changed));
    } catch (error) {
      if (codeOf(error) !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
      return constructWith(others);
    }
  }

  const worker = constructWith(waysToPreload(options, isPreloaded));
  const { threadId } = worker;
  agent.send({ kind: 'thread', thread: { ...thread, threadId }, status, port: port1 });
  agent.workers.set(threadId, status);
  worker.once('exit', () => agent.workers.delete(threadId));
  beforeTerminate(worker, () => {
    agent.collectWorkers('finish', [threadId]);
    if (destination === 'totals') agent.settle('receipt');
  });
  return worker;
}

function nameOf(file: string | URL, options: WorkerOptions): string {
  if (options.name) return String(options.name);
  return options.eval || String(file).startsWith('data:') ? 'eval' : basename(String(file));
}

interface Way {
  readonly options: WorkerOptions;
  readonly shownEnv?: Handoff['shownEnv'];
}

/** Node refuses flags of the whole process in options that are spelt out, so more than one way may have to be tried. */
function waysToPreload({ env, execArgv }: WorkerOptions, isPreloaded: boolean): Way[] {
  const byArguments = (others: readonly string[]): Way => ({
    options: { execArgv: ['--require', WORKER_PRELOAD, ...others] },
  });
  if (execArgv) return Array.isArray(execArgv) ? [byArguments(execArgv)] : [];
  if (isPreloaded && (!env || env === SHARE_ENV)) return [{ options: {} }];
  if (env && typeof env !== 'object') return [byArguments(process.execArgv)];
  const { NODE_OPTIONS } = env ?? process.env;
  const variables = { ...(env ?? process.env), NODE_OPTIONS: withPreload(NODE_OPTIONS, WORKER_PRELOAD) };
  const byVariable = { options: { env: variables }, shownEnv: { NODE_OPTIONS } };
  return [byVariable, byArguments(process.execArgv), { options: {} }];
}

/** A terminated worker runs no `exit` listener, so this is the last moment at which it can hand in its data. */
function beforeTerminate(worker: Worker, save: () => void): void {
  const inherited = Object.hasOwn(worker, 'terminate')
    ? { terminate: worker.terminate }
    : Object.getPrototypeOf(worker);
  let isSaved = false;
  function terminate(this: Worker, ...args: unknown[]): Promise<number> {
    if (!isSaved && worker.threadId !== -1) {
      isSaved = true;
      save();
      keepTerminating(worker);
    }
    return inherited.terminate.apply(this, args);
  }
  Object.defineProperty(worker, 'terminate', { value: terminate, configurable: true, writable: true });
}

/** V8 loses a request to terminate that arrives while the worker is in one of our interrupts. */
function keepTerminating(worker: Worker): void {
  const timer = setInterval(() => {
    const listeners = worker.listenerCount('exit');
    workerThreads.Worker.prototype.terminate.call(worker);
    for (const added of worker.listeners('exit').slice(listeners)) worker.off('exit', added as () => void);
  }, TERMINATE_AGAIN_MS).unref();
  worker.once('exit', () => clearInterval(timer));
}
