// Writes to stderr what the program itself took, from its first line to its last, its CPU time, and the most
// memory that it held.
const startMs = performance.now();
process.prependListener('exit', () => {
  const seconds = (performance.now() - startMs) / 1000;
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  process.stderr.write(`stopwatch ${JSON.stringify({ seconds, cpuSeconds, peakKib: maxRSS })}\n`);
});
