import { isMainThread, type MessagePort } from 'node:worker_threads';
import { attempt, messageOf } from '../../../model/errors.js';
import type { Settings } from '../../core/settings.js';
import { listen } from '../../protocol/listen.js';
import type { RecordingMessage, ThreadCall, WriterFacts } from '../../protocol/messages.js';
import { ModuleWatch } from '../patches/module-watch.js';
import { registration } from '../patches/registration.js';
import { untraced } from '../tracer/runtime.js';
import { type OpenAccess, openAccess } from './access.js';
import { ThreadLabels } from './labels.js';
import { TurnWatch } from './turn-watch.js';

/** A thread's own side of one recording: it opens the writer's access, and answers the writer. It never throws. */
export class ThreadRecorder {
  /** For while the event loop does not turn. */
  readonly answerCalls: () => void;
  readonly #port: MessagePort;
  readonly #onStop: () => void;
  #opened: OpenAccess | undefined;
  #labels: ThreadLabels | undefined;
  #turns: TurnWatch | undefined;
  #modules: ModuleWatch | undefined;

  constructor(port: MessagePort, onStop: () => void) {
    this.#port = port;
    this.#onStop = onStop;
    this.answerCalls = listen(port, (call: ThreadCall) => untraced(() => this.#answer(call)));
  }

  start(settings: Settings, { mayConnect, destination }: WriterFacts): void {
    try {
      this.#opened = openAccess(settings, mayConnect, (event) => this.#send({ kind: 'event', event }));
      this.#send({ kind: 'start', access: this.#opened.access, cells: registration().cells });
      // The totals of a `ProfilerManager` have no place for labels, nor have samples from outside.
      if (destination !== 'journal' || this.#opened.access.kind === 'outside') return;
      this.#labels = new ThreadLabels(this.#opened.access, settings.requests, (memory) =>
        this.#send({ kind: 'labels', memory }),
      );
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Begins to note long turns and the loading of modules, which explain a profile of time. */
  watch({ isLaunched }: Settings): void {
    const kind = this.#opened?.access.kind;
    if (kind === undefined || kind === 'outside') return;
    try {
      if (kind !== 'memory') this.#modules = new ModuleWatch((message) => this.#send({ kind: 'modules', message }));
      // Reaching the loader of ES modules takes milliseconds and Node's internals, which the preload is spared.
      if (isLaunched && isMainThread && kind === 'inspector') this.#modules?.watchImports();
      this.#turns = new TurnWatch((message) => this.#send({ kind: 'turns', message }));
    } catch (error) {
      this.#fail(error);
    }
  }

  beforeLastFlush(): void {
    this.#turns?.endTurn();
    this.#labels?.beforeLastFlush();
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
    this.#labels?.stop();
    this.#turns?.stop();
    this.#modules?.stop();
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
