import { HELPER_NAME_PREFIX } from '../core/helper-thread.js';
import { ignoreClosed, Session } from './session.js';

export interface TargetThread {
  readonly session: Session;
  /** Node's `threadId`. */
  readonly threadId: number;
  readonly name: string;
  /** It started while we were watching. */
  readonly isNew: boolean;
}

interface Attached {
  readonly sessionId: string;
  readonly workerInfo: { readonly workerId: string; readonly title: string };
}

/**
 * Tells of the main thread and of every worker, now and as they start. Resolves when it has told of those now.
 * `onWorkerMessage` sees each message from a worker before the worker's session does.
 */
export async function watchThreads(
  main: Session,
  onThread: (thread: TargetThread) => void,
  onWorkerMessage?: (session: Session, message: string) => void,
): Promise<void> {
  const workers = new Map<string, Session>();
  let isNew = false;
  const tell = (method: string, params: object): void => void main.send(method, params).catch(() => {});
  main.on('NodeWorker.attachedToWorker', ({ sessionId, workerInfo }: Attached) => {
    // The title holds the `threadId`, which the `workerId` is not.
    const [, threadId = workerInfo.workerId, given = ''] = /^\[worker (\d+)\] ?(.*)$/s.exec(workerInfo.title) ?? [];
    const session = new Session({
      write: (message) => tell('NodeWorker.sendMessageToWorker', { sessionId, message }),
      close: () => tell('NodeWorker.detach', { sessionId }),
    });
    if (given.startsWith(HELPER_NAME_PREFIX)) return session.close();
    workers.set(sessionId, session);
    const name = given && given !== 'WorkerThread' ? given : `worker ${threadId}`;
    onThread({ session, threadId: Number(threadId), name, isNew });
  });
  main.on('NodeWorker.receivedMessageFromWorker', ({ sessionId, message }: { sessionId: string; message: string }) => {
    const session = workers.get(sessionId);
    if (session) onWorkerMessage?.(session, message);
    session?.receive(message);
  });
  main.on('NodeWorker.detachedFromWorker', ({ sessionId }: { sessionId: string }) => {
    workers.get(sessionId)?.close();
    workers.delete(sessionId);
  });
  void main.closed.then(() => {
    for (const session of workers.values()) session.close();
  });

  onThread({ session: main, threadId: 0, name: 'main', isNew });
  // A worker that waited for us would wait for ever if calltime were killed just then.
  await main.send('NodeWorker.enable', { waitForDebuggerOnStart: false }).catch(ignoreClosed);
  isNew = true;
}
