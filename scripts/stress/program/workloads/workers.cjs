const { once } = require('node:events');
const { parentPort, Worker, workerData } = require('node:worker_threads');
const { expectSame } = require('./expect.cjs');
const { backtrackingMatch, globalReplace } = require('./regexps.cjs');

const start = (job) => new Worker(__filename, { workerData: { job } });

exports.workerThatEnds = async function workerThatEnds() {
  expectSame((await once(start('end'), 'exit'))[0], 7);
};

exports.workersThatAreTerminated = async function workersThatAreTerminated() {
  await start('loop').terminate();
  const busy = start('loop');
  expectSame((await once(busy, 'message'))[0], 'looping');
  expectSame(await busy.terminate(), 1);
};

if (require.main === module && workerData.job === 'end') {
  globalReplace();
  process.exitCode = 7;
} else if (require.main === module) {
  parentPort.postMessage('looping');
  for (;;) backtrackingMatch();
}
