// The floor for an always-on sampler that survives a kill: V8's sampler at 100 Hz and one thread, with nothing saved.
const { Session } = require('node:inspector');
const { Worker } = require('node:worker_threads');

new Worker(require.resolve('../workloads/empty.cjs'), { execArgv: [], stdout: true, stderr: true }).unref();
const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.setSamplingInterval', { interval: 10_000 });
session.post('Profiler.start');
process.on('exit', () => session.post('Profiler.stop'));
