const { expectSame } = require('./expect.cjs');

/** Exports `sum(n)`, which adds n, n - 1, ... 1 in 32 bits. */
const MODULE_HEX = [
  '0061736d01000000', // header
  '01060160017f017f', // type: (i32) -> i32
  '03020100', // one function, of that type
  '0707010373756d0000', // exported as "sum"
  '0a1b011901017f', // its code, with one local: total
  '0340', // loop
  '200120006a2101', // total += n
  '200041016b2200', // n -= 1
  '0d000b', // again unless n is 0
  '20010b', // return total
].join('');

exports.webAssembly = function webAssembly() {
  const { sum } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(MODULE_HEX, 'hex'))).exports;
  const n = 10_000_000;
  expectSame(sum(n), ((n * (n + 1)) / 2) | 0);
};
