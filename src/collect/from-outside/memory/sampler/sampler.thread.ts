// The sampler for perf events. It must read each sample within milliseconds, while naming them can take seconds.
import { parentPort } from 'node:worker_threads';
import { serve } from './serve.js';

parentPort?.on(
  'message',
  serve((report) => parentPort?.postMessage(report)),
);
