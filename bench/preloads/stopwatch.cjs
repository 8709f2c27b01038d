// Writes to stderr what the program itself took, from its first line to its last, and the most memory that it held.
const startMs = performance.now();
process.prependListener('exit', () => {
  const seconds = (performance.now() - startMs) / 1000;
  process.stderr.write(`stopwatch ${JSON.stringify({ seconds, peakKib: process.resourceUsage().maxRSS })}\n`);
});
