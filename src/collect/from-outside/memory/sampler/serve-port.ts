import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Report } from './messages.js';
import { type Repeat, repeatBySleeping } from './repeat.js';
import { serve } from './serve.js';

/** Serves the command from a thread, which sleeps between polls. `onWarm` is called once most of its code has run. */
export function servePort(port: MessagePort, onWarm: () => void): void {
  const repeat: Repeat = (intervalMs, poll, isUrgent) => {
    function receiveAndPoll(): boolean {
      const received = receiveMessageOnPort(port);
      if (received) handle(received.message);
      return poll();
    }
    repeatBySleeping(intervalMs, receiveAndPoll, isUrgent);
  };

  function send(report: Report): void {
    // The command ends this thread as soon as it is done.
    if (report.type === 'done') onWarm();
    port.postMessage(report);
  }

  const handle = serve(send, { repeat });
  port.on('message', handle);
}
