import { gzipSync } from 'node:zlib';
import { encodePprof, type PprofSample, type PprofStyle, pprofSamples } from '../../../formats/pprof/write.js';
import { shortPath } from '../../../model/display.js';
import { withEstimatedStacks } from '../../../model/estimated-stacks.js';
import { NO_FILE } from '../../../model/functions.js';
import type { Labels, Recording, Thread } from '../../../model/recording.js';
import { spanOf } from '../../../model/span.js';

/** One request to `/ingest`. */
export interface Upload {
  readonly query: Readonly<Record<string, string>>;
  /** Gzipped pprof. */
  readonly body: Buffer;
}

/** Pyroscope's default for `-validation.max-profile-stacktrace-samples`. */
const MAX_SAMPLES = 16_000;
/** Uncompressed. It takes 4 MiB in one profile, but its rate limiter never lets more than 2 MiB pass at once. */
const MAX_BYTES = 1.5 * 2 ** 20;

/** A window as requests that Pyroscope's default limits accept. One that was all idle makes none. */
export function uploadsOf(window: Recording): Upload[] {
  const recording = withEstimatedStacks(window);
  const { endMs } = spanOf(window.threads);
  // The threads themselves may have started long before.
  const startMs = [...window.samples.timeMs, ...window.totals.timeMs].reduce((a, b) => Math.min(a, b), endMs);
  const { process, measurement } = recording.threads[0] ?? {};
  const query = {
    format: 'pprof',
    spyName: 'nodespy',
    from: String(Math.floor(startMs / 1000)),
    until: String(Math.ceil(endMs / 1000)),
    ...(measurement?.intervalMs && { sampleRate: String(Math.max(Math.round(1000 / measurement.intervalMs), 1)) }),
  };
  const style: Omit<PprofStyle, 'startMs'> = {
    nameOf: ({ file, name, line }) => (file === NO_FILE ? name : `${shortPath(file, process?.cwd)}:${name}:${line}`),
    labelsOf: ({ track: { thread }, labels }) => ({
      thread: threadLabelOf(thread),
      tag: thread.tag,
      ...withPlainKeys(labels),
    }),
    comments: [],
    endMs,
  };

  const uploads: Upload[] = [];
  const parts: PprofSample[][] = [pprofSamples(recording)];
  for (const samples of parts) {
    if (samples.length === 0) continue;
    // Profiles of one series with the same time would be taken for copies of each other.
    const partStyle = { ...style, startMs: startMs + uploads.length };
    const bytes = samples.length > MAX_SAMPLES ? undefined : encodePprof(recording, samples, partStyle);
    if (bytes && (bytes.length <= MAX_BYTES || samples.length === 1)) uploads.push({ query, body: gzipSync(bytes) });
    else parts.push(samples.slice(0, samples.length >> 1), samples.slice(samples.length >> 1));
  }
  return uploads;
}

/** Each value of a label makes a series of its own, so there is none for pids, or for the numbers of threads. */
function threadLabelOf({ threadId, name, isNative }: Thread): string {
  if (isNative) return name.replace(/[\W\d_]+$/, '') || 'native';
  return threadId === 0 ? 'main' : 'worker';
}

/** Pyroscope refuses a profile for one key that is not a plain name, and keeps those that begin with `__` for itself. */
function withPlainKeys(labels: Labels): Labels {
  const plain = (key: string): string => key.replace(/\W/g, '_').replace(/^(?![a-z])/i, 'label_');
  return Object.fromEntries(Object.entries(labels).map(([key, value]) => [plain(key), value]));
}
