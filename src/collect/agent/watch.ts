import type { Recording } from '../../model/recording.js';
import { merge } from '../../model/transforms.js';
import { warnOnce } from '../warn.js';
import { Inbox } from './inbox.js';
import { JournalSink, type WindowListener } from './journal-sink.js';
import type { WatchdogJob } from './messages.js';
import { Rounds } from './rounds.js';
import type { Sink } from './sink.js';

/** Puts the watchdog's parts together. */
export function watch({ agentId, settings, destination, port }: WatchdogJob): void {
  const warn = destination.kind === 'journal' ? warnOnce : (text: string): void => port.postMessage(text);
  const sink: Sink =
    destination.kind === 'journal'
      ? new JournalSink(settings, destination.state, pushingWindows())
      : (undefined as never);
  const rounds = new Rounds(agentId, () => (sink.isAbandoned ? 0 : settings.untilMs));
  new Inbox(sink, rounds, warn).listen(port);
  rounds.start();
}

function pushingWindows(): WindowListener | undefined {
  if (!process.env.CALLTIME_PUSH_URL) return undefined;
  const pusher = (require('../push/pusher.js') as typeof import('../push/pusher.js')).createPusher();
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
