// The floor for a sampler that flushes while the program never yields: a thread that lives on, and takes a profile
// each second through a session of its own. The program waits for it at both ends. Nothing is named or saved.
const { Session, console: inspectorConsole } = require('node:inspector');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');

if (isMainThread) {
  const stepsDone = new Int32Array(new SharedArrayBuffer(4));
  const thread = new Worker(__filename, { execArgv: [], stdout: true, stderr: true, workerData: stepsDone });
  thread.unref();
  Atomics.wait(stepsDone, 0, 0);
  inspectorConsole.profile('standby');
  process.on('exit', () => {
    thread.postMessage('stop');
    Atomics.wait(stepsDone, 0, 1);
  });
} else {
  const finishStep = () => {
    Atomics.add(workerData, 0, 1);
    Atomics.notify(workerData, 0);
  };
  const session = new Session();
  session.connectToMainThread();
  session.post('Profiler.enable');
  session.post('Profiler.setSamplingInterval', { interval: 10_000 });
  session.post('Profiler.start', finishStep);
  const timer = setInterval(() => {
    session.post('Profiler.stop');
    session.post('Profiler.start');
  }, 1000);
  parentPort.on('message', () => {
    clearInterval(timer);
    session.post('Profiler.stop', () => {
      session.disconnect();
      finishStep();
    });
  });
}
