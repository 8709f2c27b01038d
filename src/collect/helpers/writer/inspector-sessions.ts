import { Session } from '../../v8/session.js';
import { watchThreads } from '../../v8/threads.js';

/**
 * The writer's sessions with the program's threads. All go by way of the main thread, and wait while that is blocked.
 */
export class InspectorSessions {
  /** Whether a session is kept open only because closing it would end a tool's coverage. */
  guardsCoverage = false;
  readonly #open = new Set<Session>();
  /** By `threadId`. The inspector may tell of a worker before or after the worker asks to be recorded. */
  readonly #workers = new Map<number, { session: Promise<Session>; resolve(session: Session): void }>();
  #isWatching = false;

  /** Each recording of the main thread gets a session of its own, since a session holds one profile at a time. */
  async sessionWith(threadId: number): Promise<Session> {
    if (threadId === 0) return this.#connect();
    if (!this.#isWatching) this.#watchWorkers();
    return this.#workerEntry(threadId).session;
  }

  /** A session that is still open when the process exits makes Node print "Waiting for the debugger to disconnect". */
  closeAll(): void {
    for (const session of this.#open) session.close();
    this.#workers.clear();
    this.#isWatching = false;
    this.guardsCoverage = false;
  }

  #watchWorkers(): void {
    this.#isWatching = true;
    void watchThreads(this.#connect(), ({ threadId, session }) => {
      if (threadId === 0) return;
      const entry = this.#workerEntry(threadId);
      entry.resolve(session);
      void session.closed.then(() => this.#workers.get(threadId) === entry && this.#workers.delete(threadId));
    });
  }

  #workerEntry(threadId: number): { session: Promise<Session>; resolve(session: Session): void } {
    let entry = this.#workers.get(threadId);
    if (!entry) {
      let resolve: (session: Session) => void = () => {};
      const session = new Promise<Session>((settle) => (resolve = settle));
      entry = { session, resolve };
      this.#workers.set(threadId, entry);
    }
    return entry;
  }

  /** Node hands what comes back to this thread's microtasks, so no code of ours runs in an interrupt here either. */
  #connect(): Session {
    const connection = new (process.getBuiltinModule('node:inspector').Session)();
    const session: Session = new Session({
      write(text) {
        const { id, method, params } = JSON.parse(text);
        connection.post(method, params, (error, result) => session.dispatch({ id, result, error: error ?? undefined }));
      },
      close: () => {
        this.#open.delete(session);
        connection.disconnect();
      },
    });
    connection.connectToMainThread();
    connection.on('inspectorNotification', (message) => session.dispatch(message));
    this.#open.add(session);
    return session;
  }
}
