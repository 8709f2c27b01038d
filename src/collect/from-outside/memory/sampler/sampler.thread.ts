// The sampler for perf events. It must read each sample within milliseconds, while naming them can take seconds.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { OWN_FILES } from '../../../core/own-files.js';
import { loadBundle } from '../../../symbols/code-cache.js';

// Without kept bytecode, it would compile each of its functions while the first samples wait.
const bundle = loadBundle<typeof import('./serve-port.js')>(OWN_FILES.sampler, 'perf', require);
bundle.exports.servePort(parentPort as MessagePort, bundle.save);
