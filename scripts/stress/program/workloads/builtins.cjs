// Built-ins that run long, and serve interrupts as they do.
const { expectSame } = require('./expect.cjs');

exports.sort = function sort() {
  const length = 3001;
  // The length is prime, so this is a permutation.
  const shuffled = Array.from({ length }, (_, i) => (i * 1237) % length);
  const sorted = shuffled.map((_, i) => i).join();
  expectSame(shuffled.toSorted((a, b) => a - b).join(), sorted);
  expectSame(Float64Array.from(shuffled).sort().join(), sorted);
};

const ITEMS = Array.from({ length: 5000 }, (_, id) => `{"id":${id},"tags":["a\\n${id}",null,true],"price":${id}.5}`);
const JSON_TEXT = `[${ITEMS.join()}]`;

exports.json = function json() {
  const items = JSON.parse(JSON_TEXT);
  expectSame(items[4321].tags[0], 'a\n4321');
  expectSame(JSON.stringify(items), JSON_TEXT);
};

exports.bigInt = function bigInt() {
  const digits = 20_000;
  const nines = BigInt('9'.repeat(digits));
  const square = nines * nines;
  expectSame(square.toString(), `${'9'.repeat(digits - 1)}8${'0'.repeat(digits - 1)}1`);
  expectSame(square / nines, nines);
};
