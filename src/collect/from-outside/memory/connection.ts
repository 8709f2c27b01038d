import { fork } from 'node:child_process';
import { EventEmitter, on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { CalltimeError } from '../../../model/errors.js';
import { OWN_FILES } from '../../core/own-files.js';
import { yarnPreloadOf } from '../../core/settings.js';
import type { Binaries } from './elf/binary.js';
import type { Report, Request } from './sampler/messages.js';
import { serve } from './sampler/serve.js';

/** The command's side of its connection to the sampler. */
export class SamplerLink {
  readonly send: (request: Request) => void;
  readonly #reports: AsyncIterable<Report[]>;
  readonly #close: () => void;

  /** `source` emits `message`, `error` and `exit`, as a worker and a child process do. */
  private constructor(source: EventEmitter, send: (request: Request) => void, close: () => void) {
    this.#reports = on(source, 'message', { close: ['exit'] });
    this.send = send;
    this.#close = close;
  }

  static toThread(): SamplerLink {
    const worker = new Worker(OWN_FILES.samplerThread, {
      execArgv: [],
      env: cleanEnvironment(),
      trackUnmanagedFds: false,
    });
    return new SamplerLink(
      worker,
      (request) => worker.postMessage(request),
      () => void worker.terminate(),
    );
  }

  static toProcess(): SamplerLink {
    const child = fork(OWN_FILES.samplerProcess, {
      execArgv: [],
      env: cleanEnvironment(),
      detached: true,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    return new SamplerLink(
      child,
      (request) => child.send(request, () => {}),
      () => child.connected && child.disconnect(),
    );
  }

  /** On this thread, for a request that is answered at once. */
  static inline(binaries: Binaries): SamplerLink {
    const source = new EventEmitter();
    return new SamplerLink(
      source,
      serve((report) => source.emit('message', report), { binaries }),
      () => {},
    );
  }

  /** Hands on each report until the sampler is done, and then ends it. */
  async serve(onReport: (report: Report) => void): Promise<void> {
    try {
      for await (const [report] of this.#reports) {
        if (report.type === 'done') return;
        onReport(report);
      }
      throw new CalltimeError("the sampler's process was ended");
    } finally {
      this.#close();
    }
  }
}

/** NODE_OPTIONS is meant for the program, and may hold a preload or `--inspect`. But the sampler must find koffi. */
function cleanEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, NODE_OPTIONS: yarnPreloadOf(process.env.NODE_OPTIONS) };
}
