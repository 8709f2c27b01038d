// Usage: node speed-probe.cjs CORE, pinned to that core of a Linux machine.
// Times a small fixed task now and then. Prints a line when it begins, and the speeds as JSON when its stdin ends.
const { readFileSync } = require('node:fs');

const INTERVAL_MS = 20;
const TEXT = JSON.stringify(
  Array.from({ length: 40 }, (_, id) => ({ id, name: `n${id}`, tags: ['a', 'b'], v: id / 3 })),
);
const IDLE_TICKS = new RegExp(`^cpu${process.argv[2]} \\d+ \\d+ \\d+ (\\d+)`, 'm');

const task = () => JSON.stringify(JSON.parse(TEXT));
const idleTicks = () => IDLE_TICKS.exec(readFileSync('/proc/stat', 'latin1'))[1];

/** In tasks per millisecond. The first pass fills the caches, so that it does not matter what the core ran before. */
function speed() {
  task();
  const startMs = performance.now();
  task();
  return 1 / (performance.now() - startMs);
}

const speeds = [];
let lastTicks = idleTicks();
const timer = setInterval(() => {
  const ticks = idleTicks();
  // A core that has just slept is about a fifth slower, which would favour the contender that leaves one idle.
  if (ticks === lastTicks) speeds.push(speed());
  lastTicks = ticks;
}, INTERVAL_MS);
console.log('ready');
process.stdin.resume().on('end', () => {
  clearInterval(timer);
  console.log(JSON.stringify(speeds));
});
