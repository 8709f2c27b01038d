import { closeSync } from 'node:fs';
import { attempt } from '../../../model/errors.js';
import type { Thread } from '../../../model/recording.js';
import { epochMs, monotonicMs, nowMs } from '../../core/time.js';
import { within } from '../../core/waiting.js';
import { type CpuFile, openCpuFile, readCpu } from '../../os/cpu-log.js';
import type { LabelReader } from '../../protocol/labels/reader.js';
import type { Access } from '../../protocol/messages.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import { TraceReader } from '../../protocol/trace/trace-reader.js';
import type { CollectorContext, ThreadCollector } from './thread-collector.js';

/** A thread that is idle answers well within this. The report of a busy one is used at a later flush. */
const IDLE_REPORT_LIMIT_MS = 20;

/** What the thread has sent. */
interface Received {
  /** Those since the last call. */
  takeEvents(): TraceEvent[];
  labels(): LabelReader | undefined;
}

/** Reads a traced thread's shared memory, which works whatever that thread does, and also after it has ended. */
export class TraceCollector implements ThreadCollector {
  readonly #thread: Thread;
  readonly #context: CollectorContext;
  readonly #reader: TraceReader;
  readonly #cpuSource: CpuFile | undefined;
  readonly #needsIdleReports: boolean;
  #isReportDue = false;

  constructor(
    thread: Thread,
    { source, taskFolder }: Extract<Access, { kind: 'memory' }>,
    context: CollectorContext,
    { takeEvents, labels }: Received,
  ) {
    this.#thread = thread;
    this.#context = context;
    this.#cpuSource = taskFolder ? attempt(() => openCpuFile(taskFolder)) : undefined;
    this.#needsIdleReports = source.watch !== undefined;
    const wallMs = (): number => monotonicMs() - source.memory.wallOriginMs;
    this.#reader = new TraceReader(source, {
      callClock: source.measurement.clock === 'cpu' ? () => this.#cpuMs() : wallMs,
      waitClock: wallMs,
      labels,
      receiveEvents(symbols) {
        for (const event of takeEvents()) symbols.add(event);
      },
    });
  }

  async take(isLast: boolean): Promise<boolean> {
    if (this.#needsIdleReports && !this.#isReportDue) await within(IDLE_REPORT_LIMIT_MS, this.#askForIdleTime());
    const endMs = nowMs();
    this.#context.save({ endMs, measured: { recording: this.#reader.take({ ...this.#thread, endMs }, isLast) } });
    if (isLast && this.#cpuSource) closeSync(this.#cpuSource.fd);
    return true;
  }

  async #askForIdleTime(): Promise<void> {
    const { idleTime } = this.#reader;
    this.#isReportDue = true;
    idleTime.expectReport(epochMs());
    const report = await this.#context.link.call('idleReport');
    this.#isReportDue = false;
    if (report) idleTime.addReport(report);
  }

  #cpuMs(): number | undefined {
    const reading = this.#cpuSource && readCpu(this.#cpuSource);
    return reading && reading[1] / 1000;
  }
}
