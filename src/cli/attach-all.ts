import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { externalSampler, JournalSink } from '../collect/for-cli/outside.js';
import { readSettings, type SamplerName } from '../collect/for-cli/settings.js';
import { createFolder } from '../formats/files.js';
import { CalltimeError, causeOf, UsageError } from '../model/errors.js';
import { LONGEST_TIMER_MS } from '../model/quantities.js';
import type { Recording } from '../model/recording.js';
import { Stop } from './live/stop.js';
import { notice } from './notice.js';
import type { SamplingOptions } from './sampling-options.js';

export interface AllOptions extends SamplingOptions {
  readonly all?: boolean;
  readonly dir?: string;
  readonly sampler: SamplerName;
  readonly duration?: number;
}

/** It makes no report, so no other flag has a meaning. */
const FLAGS = ['all', 'dir', 'sampler', 'rate', 'mode', 'duration'];
/** As much is lost if calltime is killed. Naming and writing a slice costs the same however long it is. */
const SLICE_MS = 5000;

/** `attach --all`: samples every Node process, into windows like those of the preload and with its settings. */
export async function attachToAll(options: AllOptions, command: Command): Promise<void> {
  const isGiven = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  const stray = command.options.find(
    (option) => isGiven(option.attributeName()) && !FLAGS.includes(option.attributeName()),
  );
  if (command.args.length > 0) throw new UsageError('give a PID or --all, not both');
  if (stray) throw new UsageError(`--all only writes to its folder; leave out ${stray.long}, and see calltime report`);
  if (!options.dir) throw new UsageError('--all needs --dir, the folder for its windows');
  if (options.sampler === 'v8')
    throw new UsageError('--all sends no signal and opens no inspector; leave out --sampler v8');
  const sampler = externalSampler(options.mode);
  const settings = { ...readSettings(), directory: resolve(options.dir), isLaunched: false };
  const sampling = { mode: options.mode, rateHz: isGiven('rate') ? options.rate : settings.rateHz };
  prepareFolder(settings.directory);

  const sink = new JournalSink(settings);
  const stop = new Stop();
  stop.listen();
  // A sink pushes a window when the next begins, and with no process left that may be never.
  const quiet = setTimeout(
    () => void sink.sync(true),
    Math.min(settings.windowMs + 6 * SLICE_MS, LONGEST_TIMER_MS),
  ).unref();
  const observer = {
    sampling,
    stop: stop.wished,
    onStart() {},
    onUnderWay() {
      keepYoungGenerationsSmall();
      notice(`sampling every Node process that this user may read, into ${options.dir}`);
      if (options.duration) setTimeout(stop.now, Math.min(options.duration, LONGEST_TIMER_MS)).unref();
    },
    onSlice(slice: Recording) {
      sink.add({ ...slice, threads: slice.threads.map((thread) => ({ ...thread, tag: settings.tag })) });
      quiet.refresh();
    },
  };
  try {
    await sampler.recordAll(observer, Math.min(SLICE_MS, settings.windowMs), notice);
  } finally {
    stop.now();
    clearTimeout(quiet);
    await sink.sync(true);
  }
}

/**
 * V8 would double them again and again, by some 25 MB in all, though little here survives a
 * collection. Starting a thread undoes this flag, so it is set once the sampler's runs.
 */
function keepYoungGenerationsSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

function prepareFolder(directory: string): void {
  try {
    createFolder(directory, 0o700);
    accessSync(directory, constants.W_OK);
  } catch (error) {
    throw new CalltimeError(`cannot write to ${directory} (${causeOf(error)}); give another --dir`);
  }
}
