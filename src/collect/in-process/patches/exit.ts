import { asProgramFunction } from '../../core/cross-realm.js';
import { intercept } from './patch.js';

const internals = process as unknown as { _exiting: boolean };
const { on, removeListener } = process;
const endings = new Set<() => void>();
let isListening = false;

/** Calls `end` as the last thing that this thread does, after the program's own `exit` listeners. */
export function atThreadEnd(end: () => void): () => void {
  listenOnce();
  endings.add(end);
  return () => endings.delete(end);
}

function listenOnce(): void {
  if (isListening) return;
  isListening = true;
  listenForEnd();
  // Without our listeners the end would be lost, and Node would print that it waits for the writer's session.
  intercept(process, 'removeAllListeners', () => listenForEnd);
  // `process.exit` ends in this, so no frame of ours is under the program's listeners.
  intercept(process, 'reallyExit', runEndings);
}

function listenForEnd(): void {
  listenLast('beforeExit', beforeExit);
  listenLast('uncaughtExceptionMonitor', onUncaught);
}

function listenLast(event: string, listener: () => void): void {
  Reflect.apply(removeListener, process, [event, listener]);
  Reflect.apply(on, process, [event, asProgramFunction(listener)]);
}

function beforeExit(): void {
  listenLast('exit', onExit);
}

/** After an `exit` listener has thrown, no other is called. */
function onUncaught(): void {
  if (internals._exiting) runEndings();
  else beforeExit();
}

/** A program may emit the event itself, and go on. */
function onExit(): void {
  if (internals._exiting) runEndings();
}

function runEndings(): undefined {
  for (const end of endings) {
    endings.delete(end);
    end();
  }
}
