// Spends its CPU time in known ways, and prints how many milliseconds went to each. The argument is how many it aims at.
const { openSync, readSync } = require('node:fs');

const usage = openSync('/proc/thread-self/schedstat');
const text = Buffer.alloc(64);
const pause = new Int32Array(new SharedArrayBuffer(4));
/** The kernel brings a thread's time up to date when the thread sleeps. */
function cpuMs() {
  Atomics.wait(pause, 0, 0, 0.01);
  return Number.parseFloat(text.toString('latin1', 0, readSync(usage, text, 0, text.length, 0))) / 1e6;
}

function inlined(x) {
  for (let i = 0; i < 400; i++) x = (Math.imul(x, 31) + i) | 0;
  return x;
}

function caller(calls, ownRounds) {
  let x = 1;
  for (let i = 0; i < calls; i++) x = inlined(x);
  for (let i = 0; i < ownRounds; i++) x = (Math.imul(x, 17) + i) | 0;
  return x;
}

function matches() {
  return /(a|b)*c/.test('ab'.repeat(500));
}

// (func (export "f") (param i32) (result i32)), which counts its argument down to zero.
const COUNT_DOWN = '0061736d0100000001060160017f017f03020100070501016600000a120110000340200041016b22000d000b20000b';
const countDown = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(COUNT_DOWN, 'hex'))).exports.f;

const PARTS = {
  inlined: [3, () => caller(1e4, 1)],
  caller: [2, () => caller(1, 4e6)],
  'RegExp: (a|b)*c': [1, matches],
  '<WebAssembly>': [2, () => countDown(1e7)],
};

function measured() {
  const spentMs = {};
  for (const [name, [eighths, work]] of Object.entries(PARTS)) {
    const startMs = cpuMs();
    do work();
    while (cpuMs() - startMs < (eighths * Number(process.argv[2])) / 8);
    spentMs[name] = cpuMs() - startMs;
  }
  return spentMs;
}

for (let i = 0; i < 2000; i++) caller(5, 100);
for (const [, work] of Object.values(PARTS)) for (let i = 0; i < 3; i++) work();
console.log(JSON.stringify(measured()));
