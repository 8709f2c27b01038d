import type { MessagePort } from 'node:worker_threads';
import { attempt, messageOf } from '../../../model/errors.js';
import type { Settings } from '../../core/settings.js';
import { listen } from '../../protocol/listen.js';
import type { RecordingMessage, ThreadCall } from '../../protocol/messages.js';
import { registration } from '../patches/registration.js';
import { untraced } from '../tracer/runtime.js';
import { type OpenAccess, openAccess } from './access.js';

/** A thread's own side of one recording: it opens the writer's access, and answers the writer. It never throws. */
export class ThreadRecorder {
  /** For while the event loop does not turn. */
  readonly answerCalls: () => void;
  readonly #port: MessagePort;
  readonly #onStop: () => void;
  #opened: OpenAccess | undefined;

  constructor(port: MessagePort, onStop: () => void) {
    this.#port = port;
    this.#onStop = onStop;
    this.answerCalls = listen(port, (call: ThreadCall) => untraced(() => this.#answer(call)));
  }

  start(settings: Settings, mayConnect: boolean): void {
    try {
      this.#opened = openAccess(settings, mayConnect, (event) => this.#send({ kind: 'event', event }));
      this.#send({ kind: 'start', access: this.#opened.access, cells: registration().cells });
    } catch (error) {
      this.#fail(error);
    }
  }

  #answer({ id, method, args }: ThreadCall): void {
    try {
      const call = method === 'stop' ? this.#stop : this.#opened?.[method];
      this.#send({ kind: 'reply', id, result: call && Reflect.apply(call, undefined, args) });
    } catch (error) {
      this.#fail(error);
    }
  }

  readonly #stop = (): void => {
    const opened = this.#opened;
    this.#opened = undefined;
    this.#onStop();
    opened?.stop();
  };

  #fail(error: unknown): void {
    this.#send({ kind: 'failure', cause: messageOf(error) });
    attempt(this.#stop);
  }

  #send(message: RecordingMessage): void {
    this.#port.postMessage(message);
  }
}
