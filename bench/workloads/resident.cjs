// A small service: it parses a little every 10 ms, and prints its resident memory in MB after a few flushes.
const { parse } = require('acorn');

const timer = setInterval(() => {
  for (let round = 0; round < 10; round++) parse('const double = (value) => value * 2;', { ecmaVersion: 'latest' });
}, 10);
setTimeout(() => {
  clearInterval(timer);
  console.log(process.memoryUsage.rss() / 1e6);
}, 3000);
