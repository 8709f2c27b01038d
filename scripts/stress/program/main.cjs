// The program that is profiled. It writes one line of JSON when it is ready, for each wrong result, and at its end.
// Usage: node main.cjs [CALLTIME_INDEX MANAGER_OPTIONS_AS_JSON]
const { once } = require('node:events');
const { cycle, say } = require('./cycle.cjs');

function cycleUnderManager(index, options) {
  const manager = new (require(index).ProfilerManager)(JSON.parse(options));
  const worker = manager.worker(require.resolve('./cycle.cjs'), { tag: 'worker' });
  return Promise.all([once(worker, 'exit'), manager.run(cycle, 'main')]);
}

const [index, options] = process.argv.slice(2);
say({ ready: true, launchFolder: JSON.parse(process.env.CALLTIME_LAUNCH ?? '{}').directory });
(index ? cycleUnderManager(index, options) : cycle()).then(() => say({ done: true }));
