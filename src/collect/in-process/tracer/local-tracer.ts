import type { Measurement, Recording } from '../../../model/recording.js';
import type { Collector, ThreadIdentity } from '../../core/collector.js';
import { emptyRecording } from '../../core/empty-recording.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import { TraceReader } from '../../protocol/trace/trace-reader.js';
import { runtime, untraced } from './runtime.js';
import type { TraceHandle } from './trace.js';
import type { TracerOptions } from './tracer.js';

/** Traces the calling thread from construction, and reads the result on that same thread. */
export class LocalTracer implements Collector {
  readonly measurement: Measurement;
  readonly #handle: TraceHandle;
  #reader: TraceReader | undefined;

  constructor(options: TracerOptions) {
    const events: TraceEvent[] = [];
    this.#handle = runtime().openTrace(options, { onEvent: (event) => events.push(event) });
    const { source, waitClock } = this.#handle;
    this.measurement = source.measurement;
    this.#reader = new TraceReader(source, {
      // Reading is calltime's own work, and the probe that begins it has read the clock.
      callClock: () => undefined,
      waitClock,
      receiveEvents(symbols) {
        for (const event of events.splice(0)) symbols.add(event);
      },
    });
  }

  drain(thread: ThreadIdentity): Recording {
    return untraced(() => this.#take(thread, false));
  }

  stop(thread: ThreadIdentity): Recording {
    return untraced(() => {
      try {
        return this.#take(thread, true);
      } finally {
        if (this.#reader) this.#handle.release();
        this.#reader = undefined;
      }
    });
  }

  #take(thread: ThreadIdentity, isLast: boolean): Recording {
    if (!this.#reader) return emptyRecording({ ...thread, measurement: this.measurement });
    this.#reader.idleTime.addReport(this.#handle.idleReport());
    return this.#reader.take(thread, isLast);
  }
}
