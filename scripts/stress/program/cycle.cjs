const { existsSync, writeFileSync, writeSync } = require('node:fs');
const { isMainThread } = require('node:worker_threads');

/**
 * Node and calltime both treat a dependency's files differently from the project's own, so there are two copies of
 * the workloads. Workers are slow to start, and come from one copy only.
 */
const FILES = [
  ...['regexps', 'builtins', 'webassembly', 'recursion', 'vm-timeouts'].flatMap((name) => [
    `./workloads/${name}.cjs`,
    `./node_modules/workloads/${name}.cjs`,
  ]),
  './workloads/workers.cjs',
];

const say = (message) => writeSync(1, `${JSON.stringify(message)}\n`);

/** Runs every workload at least once, and goes on until there is a file named `stop`. */
async function cycle() {
  const workloads = FILES.flatMap((file) => Object.entries(require(file)));
  for (let turn = 0; turn < workloads.length || !existsSync('stop'); turn++) {
    const [name, workload] = workloads[turn % workloads.length];
    // It shows progress, and where a hang or a crash was.
    writeFileSync(isMainThread ? 'in-main' : 'in-worker', `${name} (turn ${turn})`);
    try {
      await workload();
    } catch (error) {
      say({ wrong: `${name}: ${error?.message}` });
    }
  }
}

module.exports = { cycle, say };

if (require.main === module) cycle();
