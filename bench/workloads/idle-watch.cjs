// Prints the share of one core that the detection of stalls takes in an idle process.
require('../preloads/turn-watch.cjs');

const WARM_UP_MS = 1000;
const IDLE_MS = 3000;

setTimeout(() => {
  const before = process.cpuUsage();
  setTimeout(() => {
    const { user, system } = process.cpuUsage(before);
    console.log((user + system) / 1000 / IDLE_MS);
  }, IDLE_MS);
}, WARM_UP_MS);
