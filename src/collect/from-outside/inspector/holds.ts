// A hold makes a thread wait, for a limited time, at a point after which its samples could not be taken.
import { randomUUID } from 'node:crypto';
import { CalltimeError } from '../../../model/errors.js';
import { ANSWER_LIMIT_MS } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import { callOn } from './evaluate.js';
import type { NodeInternals } from './node-internals.js';
import { ifNative, propertiesOf } from './remote-objects.js';
import { ignoreRefusal, queueOf } from './request-queue.js';

/** Lets the thread go on if it waits, and removes the hold. */
export type Release = () => Promise<unknown>;

const EXIT_LIMIT_MS = 1000;
/** Longer than calltime waits for the last samples of a worker that is blocked. */
const EXECVE_LIMIT_MS = 2 * ANSWER_LIMIT_MS;
/** Each thread numbers its own. */
const MAIN_CONTEXT_ID = 1;
/** Tells our binding from that of another calltime. */
const BINDING_NAME = `calltime ${randomUUID()}`;

/**
 * Holds a worker that ends by itself. Node's own way to do that has no time limit, and deadlocks a process that exits
 * while it has workers.
 */
export async function holdAtExit(node: NodeInternals, onHeld: () => void): Promise<Release | undefined> {
  const { session } = node;
  const enqueue = await node.native('task_queue', 'enqueueMicrotask');
  if (!enqueue) return undefined;
  await addBinding(session, onHeld);
  const hold = await callOn(session, enqueue, 'holdAtExit', BINDING_NAME, EXIT_LIMIT_MS);
  return () => callOn(session, enqueue, 'releaseExit', hold).catch(ignoreRefusal);
}

/**
 * Holds the main thread before `process.execve`. A signal of the sampler's that is pending then would kill the new
 * program, and Node 26 does not wait for its debuggers first.
 */
export async function holdAtExecve(node: NodeInternals, onHeld: () => void): Promise<Release | undefined> {
  const { session } = node;
  if (!node.properties.has('execve')) return undefined;
  const [channel, primordials] = await Promise.all([
    // The program may have wrapped `execve`. The other function is of the same module of Node's.
    node
      .variableOf('resourceUsage', 'execveDiagnosticChannel')
      .then((found) => found ?? node.variableOf('execve', 'execveDiagnosticChannel')),
    node.variableOf('_linkedBinding', 'primordials').then((found) => propertiesOf(session, found)),
  ]);
  const define = ifNative(primordials.get('ObjectDefineProperties'), 'defineProperties');
  if (channel && define) {
    await addBinding(session, onHeld);
    const isHeld = await callOn(session, define, 'holdAtExecve', BINDING_NAME, EXECVE_LIMIT_MS, channel);
    if (isHeld.value) return () => callOn(session, channel, 'releaseExecve', BINDING_NAME).catch(ignoreRefusal);
  }
  throw new CalltimeError(
    "this Node does not announce process.execve, after which the sampler's signal could kill the process; use dump or --mode alloc, or restart it under calltime run",
  );
}

function addBinding(session: Session, onCalled: () => void): Promise<unknown> {
  session.on('Runtime.bindingCalled', onCalled);
  // With no context named, V8 visits them all, and crashes on one that has just been collected.
  return queueOf(session).send('Runtime.addBinding', { name: BINDING_NAME, executionContextId: MAIN_CONTEXT_ID });
}
