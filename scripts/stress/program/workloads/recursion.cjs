const { expectSame } = require('./expect.cjs');

const sumTo = (n) => (n === 0 ? 0 : n + sumTo(n - 1));

exports.deepRecursion = function deepRecursion() {
  for (let i = 0; i < 3; i++) expectSame(sumTo(2000), 2_001_000);
};

/** Stays a while at the very end of the stack, so that interrupts come where there is no room left. */
exports.stackOverflow = function stackOverflow() {
  let caught;
  function descend() {
    try {
      return descend();
    } catch (error) {
      caught = error;
      let odd = 0;
      for (let i = 0; i < 500_000; i++) odd += i & 1;
      return odd;
    }
  }
  expectSame(descend(), 250_000);
  expectSame(String(caught), 'RangeError: Maximum call stack size exceeded');
};
