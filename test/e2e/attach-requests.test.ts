import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FIXED_EXPRESSIONS } from '../../src/collect/from-outside/inspector/injected/expressions.js';
import { calltime, project, ROOT, until } from '../support/programs.js';
import { freePort, startAttach, startTarget } from '../support/targets.js';

/** V8 or Node answers these in C++. */
const NATIVE_METHODS = [
  ...['enable', 'disable', 'pause', 'getScriptSource'].map((name) => `Debugger.${name}`),
  ...['startSampling', 'stopSampling'].map((name) => `HeapProfiler.${name}`),
  'NodeRuntime.notifyWhenWaitingForDisconnect',
  ...['enable', 'disable', 'detach', 'sendMessageToWorker'].map((name) => `NodeWorker.${name}`),
  ...['enable', 'disable', 'setSamplingInterval', 'start', 'stop'].map((name) => `Profiler.${name}`),
  ...['getBestEffortCoverage', 'startPreciseCoverage', 'stopPreciseCoverage'].map((name) => `Profiler.${name}`),
  ...['addBinding', 'getIsolateId', 'getProperties', 'queryObjects', 'terminateExecution'].map(
    (name) => `Runtime.${name}`,
  ),
];

const fn = (parameters: string, body: string) =>
  `({ 'calltime:attach'(${parameters}) { try { ${body.replace(/\s+/g, ' ')} } catch {} } })['calltime:attach']`;
const sleepWhile = (condition: string) => `const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let ms = 0; ms < limitMs && ${condition}; ms += 2) Atomics.wait(cell, 0, 0, 2);`;

/**
 * What may run in an interrupt. Before you add to it: outside the inner functions, which run later as ordinary code,
 * an entry may call nothing but a native `this`.
 */
const ALLOWED_EXPRESSIONS = [
  `typeof process === 'object' && process.execArgv ? process : undefined`,
  `typeof console === 'object' ? console : undefined`,
  '0',
  'debugger //# sourceURL=calltime:attach',
  ...[
    `loaded[i] === 'NativeModule inspector' || loaded[i] === 'Internal Binding profiler'`,
    `loaded[i] === 'NativeModule vm'`,
  ].map(
    (test) =>
      `${fn('', `const loaded = process.moduleLoadList; for (let i = 0; i < loaded.length; i++) if (${test}) return true;`)}()`,
  ),
  'try { (function calltimeCoverageProbe() { throw 0; })(); } catch {} ({})',
  fn('', 'return this.ppid;'),
  fn('first, second', 'return this(first, second);'),
  fn('cells', 'this(cells); return cells[0] + cells[1];'),
  fn(
    'inspectorId, holder, isOpener, port',
    `if (this.lease?.inspectorId !== inspectorId) {
      if (!isOpener) return false;
      this.lease = { inspectorId, port, holders: { __proto__: null } };
    }
    this.lease.holders[holder] = true; return true;`,
  ),
  fn(
    'inspectorId, holder, isOpener, nextPort',
    `const { lease } = this;
    if (lease?.inspectorId === inspectorId) {
      delete lease.holders[holder];
      for (const other in lease.holders) return false;
      process.debugPort = nextPort ?? lease.port;
    } else if (!isOpener) return false;
    delete this.lease; this(); return true;`,
  ),
  fn(
    'name, limitMs',
    `const hold = {
      announce: globalThis[name], isReleased: false, listener: ${fn('', `hold.announce(''); ${sleepWhile('!hold.isReleased')}`)}
    };
    delete globalThis[name]; this(${fn('', `process.once('exit', hold.listener);`)}); return hold;`,
  ),
  fn('hold', `hold.isReleased = true; this(${fn('', `process.off('exit', hold.listener);`)});`),
  fn(
    'name, limitMs, channel',
    `const holds = channel.publish.holds ?? { __proto__: null };
    holds[name] = globalThis[name]; delete globalThis[name];
    const publish = ${fn(
      'message',
      `Object.getPrototypeOf(channel).publish.call(channel, message);
      for (const announce of Object.values(holds)) announce('');
      const inspector = process.getBuiltinModule('node:inspector');
      ${sleepWhile('Object.keys(holds).length > 0 && inspector.url()')}`,
    )};
    publish.holds = holds;
    this(channel, {
      hasSubscribers: { __proto__: null, value: true, configurable: true },
      publish: { __proto__: null, value: publish, configurable: true },
    });
    return true;`,
  ),
  fn(
    'name',
    `const { holds } = this.publish; delete holds[name];
    for (const other in holds) return;
    delete this.publish; delete this.hasSubscribers;`,
  ),
  fn(
    'title, earlierTitle, lengthMs',
    `this(${fn(
      '',
      `const { profile, profileEnd } = process.getBuiltinModule('node:inspector').console;
      process.getBuiltinModule('node:timers').setTimeout(profileEnd, lengthMs, title).unref();
      profile(title); profileEnd(earlierTitle);`,
    )});`,
  ),
];

interface Request {
  method: string;
  params?: Record<string, string>;
}

/** From Node's own log, with those that the main thread passes on to workers. */
function requestsIn(log: string): Request[] {
  return Array.from(log.matchAll(/\[inspector received\] (.*)/g), ([, json]): Request => JSON.parse(json)).flatMap(
    (request) => (request.params?.message ? [request, JSON.parse(request.params.message)] : [request]),
  );
}

test('the fixed expressions are those written out here', () => {
  expect(FIXED_EXPRESSIONS).toEqual(ALLOWED_EXPRESSIONS);
});

test.skipIf(process.platform !== 'linux')('attach, dump and the closer evaluate nothing else', async () => {
  const logFile = join(project(), 'inspector.log');
  const log = openSync(logFile, 'w');
  const port = await freePort();
  const target = await startTarget(
    `const { Worker } = require('worker_threads');
    new Worker("require('inspector'); setInterval(() => {}, 1000);", { eval: true, execArgv: [] }).on('online', () => {
      new Worker('for (;;);', { eval: true, execArgv: [] });
      (function spin(): never { for (say('ready'); ; ); })();
    });`,
    {
      entry: 'app.ts',
      flags: [`--inspect-port=${port}`, '--import', join(ROOT, 'node_modules/tsx/dist/loader.mjs')],
      env: { NODE_DEBUG_NATIVE: 'INSPECTOR_SERVER' },
      stdio: ['pipe', 'pipe', log],
    },
  );
  closeSync(log);
  for (const args of [['--mode', 'cpu'], ['--mode', 'alloc'], ['--subprocesses']]) {
    await (await startAttach(target, '-d', '200ms', ...args)).result();
  }
  const killed = await startAttach(target);
  expect(await calltime(['dump', '--sampler', 'v8', '--url', `127.0.0.1:${port}`])).toMatchObject({ code: 0 });
  killed.child.kill('SIGKILL');
  await until(() => target.ports().length === 0);

  const requests = requestsIn(readFileSync(logFile, 'utf8'));
  const evaluations = requests.filter(({ method }) => !NATIVE_METHODS.includes(method));
  expect(new Set(evaluations.map(({ method }) => method))).toEqual(
    new Set(['Runtime.evaluate', 'Runtime.callFunctionOn']),
  );
  const texts = evaluations.map(({ params }) => params?.expression ?? params?.functionDeclaration);
  expect(texts.filter((text) => !ALLOWED_EXPRESSIONS.includes(text as string))).toEqual([]);
  // Each of these has V8 run more JavaScript than the expression.
  expect(JSON.stringify(requests)).not.toMatch(/includeCommandLineAPI|generatePreview|awaitPromise|returnByValue/);
});
