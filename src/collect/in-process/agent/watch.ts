import type { Recording } from '../../../model/recording.js';
import { merge } from '../../../model/transforms.js';
import type { Settings } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import { JournalSink, type WindowListener } from '../../helpers/writer/journal-sink.js';
import type { Sink } from '../../helpers/writer/sink.js';
import type { WatchdogJob } from '../../protocol/messages.js';
import { Inbox } from './inbox.js';
import { answerLastCalls, isCalled, LAST_CALL_LIMIT_MS } from './last-call.js';
import { type Part, recordingOfPart } from './parts.js';
import { Rounds } from './rounds.js';

/** A little under a second, so that a process that is killed loses less than that. */
const LONGEST_PAUSE_MS = 900;

/** Puts the watchdog's parts together. */
export function watch({ agentId, settings, destination, port, ordering, leaving }: WatchdogJob): void {
  let warn: (text: string) => void = warnOnce;
  let sink: Sink;
  let longestPauseMs = LONGEST_PAUSE_MS;
  if (destination.kind === 'journal') {
    sink = new JournalSink(settings, destination.state, pushingWindows());
  } else {
    const { TotalsSink } =
      require('../../helpers/writer/totals-sink.js') as typeof import('../../helpers/writer/totals-sink.js');
    const told = new Set<string>();
    warn = (text) => {
      if (!told.has(text)) port.postMessage(text);
      told.add(text);
    };
    sink = new TotalsSink(settings.directory, destination.intervalMs, warn);
    longestPauseMs = Math.min(longestPauseMs, destination.intervalMs / 2);
  }
  const rounds = new Rounds(agentId, ordering, longestPauseMs, () => (sink.isAbandoned ? 0 : settings.untilMs));
  const inbox = new Inbox(sink, rounds, warn, converterFor(settings, leaving));
  inbox.listen(port);
  rounds.start();
  if (!settings.isLaunched) return;
  answerLastCalls(settings.directory, async () => {
    // A thread may have been announced since the event loop last turned.
    inbox.receiveAll();
    await rounds.flushNow(LAST_CALL_LIMIT_MS);
    inbox.receiveAll();
  });
}

function converterFor({ isLaunched, mode, directory }: Settings, leaving: Int32Array): (part: Part) => Recording {
  if (!isLaunched || mode !== 'sample') return recordingOfPart;
  const { namingUntil }: typeof import('./unnamed.js') = require('./unnamed.js');
  return namingUntil(() => Atomics.load(leaving, 0) === 1 || isCalled(directory), directory);
}

function pushingWindows(): WindowListener | undefined {
  if (!process.env.CALLTIME_PUSH_URL) return undefined;
  const pusher = (
    require('../../helpers/push/pusher.js') as typeof import('../../helpers/push/pusher.js')
  ).createPusher();
  let parts: Recording[] = [];
  return (
    pusher && {
      add: (recording) => void parts.push(recording),
      endWindow(isPushed) {
        if (!isPushed && parts.length > 0) pusher.push(merge(parts));
        parts = [];
      },
    }
  );
}
