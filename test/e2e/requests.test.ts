// A request reaches a busy thread as an interrupt, in which no JavaScript may run. So calltime sends only requests
// that V8 and Node answer in C++. These tests read them from Node's own log, which calltime cannot leave one out of.
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { WORK } from '../support/always-on.js';
import { CLI, node, project, REGISTER, ROOT } from '../support/programs.js';

const RUNS_NO_JAVASCRIPT =
  /^((Profiler|HeapProfiler|NodeWorker)\.\w+|Debugger\.(enable|disable|getScriptSource|setSkipAllPauses))$/;
const RECEIVED = '[inspector received] ';

const FILES = {
  'ends.js': `${WORK} spin(150);`,
  'loops.js': `${WORK} spin(50); require('worker_threads').parentPort.postMessage('up'); forever();`,
  'work.js': `${WORK}
    const { once } = require('events');
    module.exports = async function work(startWorker) {
      const [ended, loops] = [once(startWorker('./ends.js'), 'exit'), startWorker('./loops.js')];
      const isUp = once(loops, 'message');
      spin(150);
      await Promise.all([ended, isUp]);
      await loops.terminate();
      process.kill(process.pid, 'SIGWINCH');
      say('done');
    };`,
  'app.js': "require('./work.js')((file) => new (require('worker_threads').Worker)(file));",
  'managed.js': `
    const { ProfilerManager } = require(${JSON.stringify(ROOT)});
    const manager = new ProfilerManager({ mode: process.argv[2], dumpIntervalSeconds: 0.05 });
    manager.run(() => require('./work.js')((file) => manager.worker(file)).then(() => manager.dump())).then(() => manager.stop());`,
};

/** A request's method, and those of the requests that it relays to a worker. */
function methodsIn(request: string): string[] {
  const { method, params } = JSON.parse(request);
  return method === 'NodeWorker.sendMessageToWorker' ? [method, ...methodsIn(params.message)] : [method];
}

/** The methods of all requests that any thread gets while `node ARGS` runs. */
async function requestsOf(args: string[], env = {}, files: Record<string, string> = FILES) {
  const cwd = project(files);
  // A file, since the log loses text when a pipe is full.
  const log = openSync(join(cwd, 'log'), 'a');
  const ending = await node(args, {
    cwd,
    env: { NODE_DEBUG_NATIVE: 'INSPECTOR_SERVER', CALLTIME_FLUSH_MS: '50', ...env },
    stdio: ['ignore', 'pipe', log],
  });
  closeSync(log);
  expect(ending).toMatchObject({ code: 0, stdout: 'done\n' });
  const lines = readFileSync(join(cwd, 'log'), 'utf8').split('\n');
  const requests = lines.filter((line) => line.startsWith(RECEIVED)).map((line) => line.slice(RECEIVED.length));
  return [...new Set(withoutBindingLookup(requests).flatMap(methodsIn))];
}

/** Under `run` the main thread makes these of itself, once and before the program starts. They are no interrupts. */
function withoutBindingLookup(requests: string[]): string[] {
  const first = requests.findIndex((request) => request.includes('"expression":"process._linkedBinding\\n'));
  const last = requests.findIndex((request) => request.includes("function () { process['calltime binding'] = this;"));
  const isLookup = (request: string, at: number) =>
    at === first || at === last || (first >= 0 && at > first && at < last && request.includes('Runtime.getProperties'));
  return requests.filter((request, at) => !isLookup(request, at));
}

const evaluationsAmong = (methods: string[]) => methods.filter((method) => !RUNS_NO_JAVASCRIPT.test(method));
const launched = (...words: string[]) => [CLI, ...words, '-o', 'out.calltime', 'app.js'];
const PRELOADED = ['--require', REGISTER, 'app.js'];

test('the log shows an evaluation, also one that is relayed to a worker', async () => {
  const app = `
    const session = new (require('inspector').Session)();
    session.connect();
    session.post('Runtime.evaluate', { expression: '1' });
    const message = JSON.stringify({ id: 1, method: 'Debugger.evaluateOnCallFrame' });
    session.post('NodeWorker.sendMessageToWorker', { sessionId: 'none', message });
    console.log('done');`;
  const methods = await requestsOf(['app.js'], {}, { 'app.js': app });
  expect(evaluationsAmong(methods)).toEqual(['Runtime.evaluate', 'Debugger.evaluateOnCallFrame']);
});

test('the program sends no request by itself', async () => {
  expect(await requestsOf(['app.js'])).toEqual([]);
});

test.each([
  ['run --mode wall', launched('run', '--mode', 'wall'), 'Profiler.start'],
  ['run --mode busy', launched('run', '--mode', 'busy'), 'Profiler.start'],
  ['run --mode cpu', launched('run', '--mode', 'cpu'), 'Profiler.start'],
  ['run --mode alloc', launched('run', '--mode', 'alloc'), 'HeapProfiler.startSampling'],
  ['run --mode heap', launched('run', '--mode', 'heap'), 'HeapProfiler.startSampling'],
  ['the sampling preload', PRELOADED, 'Profiler.start'],
  ['a sampling ProfilerManager', ['managed.js', 'sample'], 'Profiler.start'],
])('%s starts the sampler, and evaluates nothing', async (_, args, start) => {
  const methods = await requestsOf(args);
  expect(methods).toContain(start);
  expect(evaluationsAmong(methods)).toEqual([]);
});

test.each([
  ['trace --clock stack', launched('trace', '--clock', 'stack'), {}],
  ['trace --clock wall', launched('trace', '--clock', 'wall'), {}],
  ['trace --clock cpu', launched('trace', '--clock', 'cpu'), {}],
  ['trace --async', launched('trace', '--async'), {}],
  ['the tracing preload', PRELOADED, { CALLTIME_MODE: 'trace' }],
  ['a tracing ProfilerManager', ['managed.js', 'trace'], {}],
])('%s evaluates nothing', async (_, args, env) => {
  expect(evaluationsAmong(await requestsOf(args, env))).toEqual([]);
});
