// The parent's side of a profiled worker.
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';
import workerThreads, {
  MessageChannel,
  type MessagePort,
  SHARE_ENV,
  type Worker,
  type WorkerOptions,
} from 'node:worker_threads';
import { codeOf } from '../../../model/errors.js';
import type { Thread } from '../../../model/recording.js';
import { asProgramFunction } from '../../core/cross-realm.js';
import { HELPER_NAME_PREFIX } from '../../core/helper-thread.js';
import { describeThread, identify } from '../../core/identity.js';
import { isOver, type Settings, withPreload } from '../../core/settings.js';
import type { SyncRequest, WriterFacts } from '../../protocol/messages.js';
import { patch } from './patch.js';
import { type Handoff, handingOver, WORKER_PRELOAD } from './worker-handoff.js';

/** What a worker needs of its parent's agent. */
export interface ParentAgent {
  readonly writer: WriterFacts;
  readonly lineage: readonly number[];
  readonly isWriterGone: boolean;
  announce(thread: Thread, ancestors: readonly number[], port: MessagePort): void;
  sync(request: SyncRequest): void;
}

/** The thread that starts a worker. */
export interface Parent {
  readonly agent: ParentAgent;
  readonly settings: Settings;
  /** Whether we came in as a `--require`, which a worker with default options gets too. */
  readonly isPreloaded: boolean;
}

/** Makes every worker that this thread starts join its agent. */
export function profileAllWorkers(parent: Parent): void {
  patch(workerThreads, 'Worker', {
    construct(target, args, newTarget) {
      const { 0: file, 1: options = {} } = args;
      const construct = (changed: WorkerOptions): Worker => Reflect.construct(target, [file, changed], newTarget);
      if (!isProgramsOwn(options) || isOver(parent.settings) || parent.agent.isWriterGone) return construct(options);
      return startWorker(parent, file, options, construct).worker;
    },
  });
  Object.assign(workerThreads.Worker.prototype, { constructor: workerThreads.Worker });
  syncBuiltinESMExports();
}

function isProgramsOwn(options: WorkerOptions | null): boolean {
  return options !== null && !(typeof options.name === 'string' && options.name.startsWith(HELPER_NAME_PREFIX));
}

export function startWorker(
  { agent, settings, isPreloaded }: Parent,
  file: string | URL,
  options: WorkerOptions,
  construct: (options: WorkerOptions) => Worker,
): { worker: Worker; recordingId: string } {
  const { port1, port2: port } = new MessageChannel();
  const thread = describeThread(settings, identify(-1, nameOf(file, options)));
  const handoff = { writer: agent.writer, ancestors: agent.lineage, settings, thread, port };
  const transferList = [...(options.transferList ?? []), port];

  function constructWith([way, ...others]: readonly Way[]): Worker {
    if (!way) return construct(options);
    try {
      // The options may be inherited ones, or getters.
      const changed = Object.create(options, Object.getOwnPropertyDescriptors({ ...way.options, transferList }));
      return handingOver({ ...handoff, shownEnv: way.shownEnv }, () => construct(changed));
    } catch (error) {
      // Any other error is left for the program's own options to raise, so that Node shows its line and not ours.
      return constructWith(codeOf(error) === 'ERR_WORKER_INVALID_EXEC_ARGV' ? others : []);
    }
  }

  const worker = constructWith(waysToPreload(options, isPreloaded));
  const { threadId } = worker;
  agent.announce({ ...thread, threadId }, agent.lineage, port1);
  // The shared memory of a worker outlives it.
  const hasSampler = settings.mode !== 'trace' && !settings.isSampledOutside;
  if (hasSampler) beforeTerminate(worker, () => agent.sync({ reason: 'thread end', threadId }));
  return { worker, recordingId: thread.id };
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
    }
    return Reflect.apply(inherited.terminate, this, args);
  }
  Object.defineProperty(worker, 'terminate', {
    value: asProgramFunction(terminate),
    configurable: true,
    writable: true,
  });
}
