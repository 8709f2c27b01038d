import { EventEmitter } from 'node:events';
import { attempt, CalltimeError } from '../../model/errors.js';
import type { Request } from '../core/sampling.js';

/** The thread has ended, or the connection to its process has. */
export class SessionClosedError extends CalltimeError {
  constructor() {
    super('the process ended, or closed its inspector, before calltime was done with it');
  }
}

/** For a `catch` that expects the thread to end at any moment. */
export function ignoreClosed(error: unknown): undefined {
  if (error instanceof SessionClosedError) return undefined;
  throw error;
}

const TRY_AGAIN = 'try again, or start the program under calltime run';

/** What a thread that is ending answers. */
const THREAD_ENDS = /^(Cannot find (execution )?context|Execution was terminated)/;

interface Message {
  readonly id?: number;
  readonly result?: unknown;
  readonly error?: { readonly message: string };
  readonly method?: string;
  readonly params?: unknown;
}

interface Transport {
  write(text: string): void;
  close(): void;
}

/** A conversation in the inspector protocol with one thread. */
export class Session {
  readonly closed: Promise<void>;
  /** Called when the process wants to exit, which it cannot while this session is open. */
  onExit: () => void = () => this.close();
  readonly #transport: Transport;
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #pending = new Map<number | undefined, (answer: Message | undefined) => void>();
  #lastId = 0;
  #isClosed = false;

  constructor(transport: Transport) {
    this.#transport = transport;
    this.closed = new Promise((resolve) => this.#events.once('closed', resolve));
    this.on('NodeRuntime.waitingForDisconnect', () => this.onExit());
  }

  /** Requests are served in the order sent. */
  async send<Result = unknown>(...[method, params]: Request): Promise<Result> {
    if (this.#isClosed) throw new SessionClosedError();
    const id = ++this.#lastId;
    const answer = await new Promise<Message | undefined>((resolve) => {
      this.#pending.set(id, resolve);
      this.#transport.write(JSON.stringify({ id, method, params }));
    });
    if (!answer || THREAD_ENDS.test(answer.error?.message ?? '')) throw new SessionClosedError();
    if (answer.error) throw new CalltimeError(`the inspector refused ${method}: ${answer.error.message}; ${TRY_AGAIN}`);
    return answer.result as Result;
  }

  /** Listens until the returned function is called. */
  on<Params>(method: string, listener: (params: Params) => void): () => void {
    this.#events.on(`event ${method}`, listener);
    return () => this.#events.off(`event ${method}`, listener);
  }

  receive(text: string): void {
    const message = attempt((): Message => JSON.parse(text));
    if (message) this.dispatch(message);
    else this.close();
  }

  dispatch(message: Message): void {
    if (message.method) this.#events.emit(`event ${message.method}`, message.params);
    this.#pending.get(message.id)?.(message);
    this.#pending.delete(message.id);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#transport.close();
    for (const settle of this.#pending.values()) settle(undefined);
    this.#pending.clear();
    this.#events.emit('closed');
  }
}
