import type { Command } from 'commander';
import type { AttachObserver } from '../../collect/for-cli/outside.js';
import { unitOf } from '../../collect/for-cli/settings.js';
import { RecordingBuilder } from '../../model/builder.js';
import { copyInto } from '../../model/copy.js';
import { CalltimeError, UsageError } from '../../model/errors.js';
import { LONGEST_TIMER_MS } from '../../model/quantities.js';
import { withNotes } from '../../model/transforms.js';
import { type AllOptions, attachToAll } from '../attach-all.js';
import {
  addTargetOptions,
  checkTarget,
  disconnectOnSignal,
  HOW_IT_READS,
  mentionDescendants,
  samplerFor,
  type TargetOptions,
} from '../attach-options.js';
import { Stop } from '../live/stop.js';
import { startWatching, type Watcher } from '../live/watch.js';
import { plannedContents } from '../no-effect/contents.js';
import { notice } from '../notice.js';
import { addOutputOptions, type OutputOptions } from '../output/options.js';
import { prepareOutput } from '../output/output.js';
import { addSamplingOptions } from '../sampling-options.js';
import { parseDurationMs } from '../values.js';

interface AttachOptions extends TargetOptions, AllOptions, OutputOptions {
  readonly subprocesses?: boolean;
}

const EXAMPLES = `
Examples:
  calltime attach --live 4242                       watch it, like top
  calltime attach -d 30s -o report.html 4242        half a minute, as a page
  calltime attach --subprocesses --mode cpu 4242    a whole cluster, by CPU time
  calltime attach --all --dir profiles              every Node process, from now on`;

export function define(command: Command): void {
  command.description(
    `Sample a running Node process until you press Ctrl-C, the time of -d has passed, or it ends. ${HOW_IT_READS}`,
  );
  addTargetOptions(command);
  command.usage('[options] (PID | --url URL | --all --dir DIR)');
  addSamplingOptions(command);
  command
    .option('-d, --duration <DURATION>', 'record only this long', parseDurationMs)
    .option('--subprocesses', 'also sample the Node processes below it, including those that start later')
    .option(
      '--all',
      'instead of a PID, sample every Node process that this user may read, including those that start later',
    )
    .option('--dir <DIR>', 'the folder to which --all writes a file each minute; its default rate is 100hz');
  addOutputOptions(command);
  command.addHelpText('after', EXAMPLES).action(attach);
}

async function attach(pid: number | undefined, options: AttachOptions, command: Command): Promise<void> {
  if (options.all) return attachToAll(options, command);
  if (options.dir) throw new UsageError('--dir goes with --all; for one process, use -o');
  checkTarget(pid, options);
  if (options.subprocesses && pid === undefined) throw new UsageError('--subprocesses needs a PID; leave out --url');
  const emit = prepareOutput(
    options,
    pid === undefined ? 'remote' : 'local',
    plannedContents({ sampleMode: options.mode }),
  );
  const sampler = samplerFor(pid, options);
  const sampling = { mode: options.mode, rateHz: options.rate };
  const builder = new RecordingBuilder(unitOf(sampling.mode));
  const stop = new Stop();
  const keepConnections = disconnectOnSignal();

  let watcher: Watcher | undefined;
  // At once, because the last slices may take seconds, and a second signal would leave the terminal as it is.
  void stop.wished.then(() => watcher?.stop());
  const observer: AttachObserver = {
    sampling,
    isLive: options.live,
    stop: stop.wished,
    onStart(process) {
      // Until now there was nothing to save, and Ctrl-C ended calltime at once.
      if (!watcher) stop.listen();
      keepConnections();
      notice(`sampling process ${process.pid}: ${process.command}`);
      if (!options.subprocesses) mentionDescendants(pid, 'add --subprocesses to sample them too');
      watcher ??= startWatching(options, { target: `${process.pid} ${process.command}`, onQuit: stop.now });
    },
    onUnderWay() {
      if (options.duration) setTimeout(stop.now, Math.min(options.duration, LONGEST_TIMER_MS)).unref();
    },
    onSlice(slice) {
      copyInto(builder, slice);
      watcher?.add(slice);
    },
  };
  let notes: string[];
  try {
    notes = await sampler.record(observer, options.subprocesses ?? false);
  } finally {
    watcher?.stop();
    stop.now();
  }
  if (!watcher) throw new CalltimeError(notes[0] ?? `process ${pid} is not Node, and started no Node process`);
  await emit(withNotes(builder.build(), notes));
}
