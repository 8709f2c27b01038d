// The sampler for perf events. It must read each sample within milliseconds, while naming them can take seconds.
import { type MessagePort, parentPort, receiveMessageOnPort } from 'node:worker_threads';
import { type Repeat, repeatBySleeping } from './repeat.js';
import { serve } from './serve.js';

const port = parentPort as MessagePort;

const repeat: Repeat = (intervalMs, poll) =>
  repeatBySleeping(intervalMs, () => {
    const received = receiveMessageOnPort(port);
    if (received) handle(received.message);
    return poll();
  });

const handle = serve((report) => port.postMessage(report), { repeat });
port.on('message', handle);
