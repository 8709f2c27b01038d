// V8 serves interrupts in the middle of a match. Each expected text is built without a regular expression.
const { expectSame } = require('./expect.cjs');

const LINES = 2000;
const logOf = (addressOf) =>
  Array.from({ length: LINES }, (_, i) => `order ${i} was sent to ${addressOf(i)} before the day ended\n`).join('');
const LOG = logOf((i) => `buyer${i}@shop.org`);
const MASKED = logOf(() => '***@shop.org');
const SWAPPED = logOf((i) => `shop!buyer${i}`);

exports.globalReplace = function globalReplace() {
  for (let i = 0; i < 15; i++) expectSame(LOG.replace(/(\w+)@(\w+)\.org/g, '***@$2.org'), MASKED);
};

exports.replaceWithCallback = function replaceWithCallback() {
  const swap = (_, user, host) => `${host}!${user}`;
  for (let i = 0; i < 4; i++) expectSame(LOG.replace(/(\w+)@(\w+)\.org/g, swap), SWAPPED);
};

exports.matchAndSplit = function matchAndSplit() {
  expectSame(LOG.match(/\w+@\w+/g).length, LINES);
  expectSame(LOG.split(/\s*\n/).join('\n'), LOG);
  let line = 0;
  for (const { groups } of LOG.matchAll(/buyer(?<number>\d+)@/g)) expectSame(Number(groups.number), line++);
  expectSame(line, LINES);
};

exports.lastMatch = function lastMatch() {
  /(\w+)@(\w+)/.test(LOG);
  for (const endMs = performance.now() + 5; performance.now() < endMs; ) expectSame(RegExp.$1, 'buyer0');
};

/** One match that takes quadratic time, with a backtrack stack too large for V8's static one. */
exports.backtrackingMatch = function backtrackingMatch() {
  const decoy = 'ab'.repeat(1500);
  const match = /((?:a|b)*)(c)/.exec(`${decoy}-abbac`);
  expectSame(`${match?.index} ${match}`, `${decoy.length + 1} abbac,abba,c`);
};
