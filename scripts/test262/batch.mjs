// Runs the tests that its arguments name, and sends each outcome to main.mjs. Code gets probes when `vm` is given the
// path of its file, so the plain run gives another name.
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import vm from 'node:vm';
import { runtime } from '../../lib/collect/in-process/tracer/runtime.js';
import { startTracer } from '../../lib/collect/in-process/tracer/tracer.js';

const [checkout, ...files] = process.argv.slice(2);
const MAX_TURNS = 50;
const harness = new Map();
/** Those whose first probe has run. */
const probedFiles = new Set();

function harnessScript(name) {
  if (!harness.has(name)) harness.set(name, new vm.Script(readFileSync(join(checkout, 'harness', name), 'utf8')));
  return harness.get(name);
}

function readTest(file) {
  const source = readFileSync(file, 'utf8');
  const [header] = /\/\*---[\s\S]*?---\*\//.exec(source);
  const listOf = (key) => new RegExp(`^${key}: \\[(.*)\\]`, 'm').exec(header)?.[1].split(/, */) ?? [];
  const negative = /^negative:[\s\S]*?type: (\w+)/m.exec(header)?.[1];
  return { file, source, negative, flags: listOf('flags'), includes: listOf('includes') };
}

function variantsOf({ flags }) {
  if (flags.includes('module')) return ['module'];
  if (flags.includes('onlyStrict')) return ['strict'];
  return flags.includes('noStrict') || flags.includes('raw') ? ['sloppy'] : ['sloppy', 'strict'];
}

function newRealm(print) {
  const context = vm.createContext(vm.constants.DONT_CONTEXTIFY);
  const evalScript = (code) => vm.runInContext(code, context);
  return Object.assign(context, { print, $262: { global: context, evalScript, createRealm: () => newRealm().$262 } });
}

/** Throws what the test throws. */
async function execute({ file, source, flags, includes }, variant, nameOf) {
  let printed;
  const context = newRealm((text) => {
    printed ??= text;
  });
  const helpers = flags.includes('raw') ? [] : ['assert.js', 'sta.js', 'doneprintHandle.js', ...includes];
  for (const name of helpers) harnessScript(name).runInContext(context);

  const modules = new Map();
  function load(specifier) {
    const path = resolve(dirname(file), specifier);
    const options = { context, identifier: nameOf(path), importModuleDynamically };
    if (!modules.has(path)) modules.set(path, new vm.SourceTextModule(readFileSync(path, 'utf8'), options));
    return modules.get(path);
  }
  async function importModuleDynamically(specifier) {
    const module = load(specifier);
    if (module.status === 'unlinked') await module.link(load);
    await module.evaluate();
    return module;
  }

  if (variant === 'module') {
    let failure;
    const ended = () => flags.includes('async') || context.print('Test262:AsyncTestComplete');
    importModuleDynamically(file).then(ended, (error) => {
      failure = { error };
    });
    for (let turn = 0; turn < MAX_TURNS && !printed && !failure; turn++) await nextTurn();
    if (failure) throw failure.error;
  } else {
    const code = variant === 'strict' ? `"use strict";\n${source}` : source;
    new vm.Script(code, { filename: nameOf(file), importModuleDynamically }).runInContext(context);
    if (!flags.includes('async')) return;
    for (let turn = 0; turn < MAX_TURNS && !printed; turn++) await nextTurn();
  }
  if (printed !== 'Test262:AsyncTestComplete') throw new Error(printed ?? 'it never ended');
}

/** Why the test failed, if it did. */
async function failureOf(test, variant, nameOf) {
  try {
    await execute(test, variant, nameOf);
    return test.negative && `it threw no ${test.negative}`;
  } catch (error) {
    return test.negative && error?.constructor?.name === test.negative
      ? undefined
      : `${error?.message ?? typeof error}`;
  }
}

const send = (message) => new Promise((resolve) => process.send(message, resolve));

/** A test can crash V8, so main.mjs is told beforehand what that would mean. */
async function outcomeOf(test, variant) {
  await send({ file: test.file, variant, ifCrashed: 'failed plain' });
  if ((await failureOf(test, variant, (path) => `plain ${path}`)) !== undefined) return { outcome: 'failed plain' };
  await send({ file: test.file, variant, ifCrashed: 'broken' });
  const error = await failureOf(test, variant, (path) => path);
  if (error !== undefined) return { outcome: 'broken', error };
  return { outcome: test.negative || probedFiles.has(test.file) ? 'passed' : 'passed without probes' };
}

process.on('unhandledRejection', () => {});
runtime().threadEvents.subscribe(({ module }) => module && probedFiles.add(module.file));
if (process.env.CALLTIME_MODE === 'manual') startTracer();
for (const test of files.map(readTest)) {
  for (const variant of variantsOf(test)) await send({ file: test.file, variant, ...(await outcomeOf(test, variant)) });
}
