// Prints the seconds that two readings of the clock take.
const { performance } = require('node:perf_hooks');

const PAIRS = 5_000_000;
let sum = 0;
const startMs = performance.now();
for (let pair = 0; pair < PAIRS; pair++) sum += performance.now() - performance.now();
console.log((performance.now() - startMs) / 1000 / PAIRS, sum);
