// What do md5, sha1 and sha256 of 10,000 bytes cost, beside a square root?
// Usage: node examples/hashes.mjs [ROUNDS]
import { createHash, randomBytes } from 'node:crypto';
import { SimpleProfiler } from 'calltime/sections';

const rounds = Number(process.argv[2] ?? 30_000);
const data = randomBytes(10_000);
const profiler = new SimpleProfiler({ reportSeconds: 1, resetAfterSampleCount: 1000 });
let sum = 0;

for (let round = 0; round < rounds; round++) {
  profiler.startSection('total');

  for (const algorithm of ['md5', 'sha1', 'sha256']) {
    profiler.startSection(algorithm);
    createHash(algorithm).update(data).digest();
    profiler.endSection();
  }

  sum += profiler.measure('sqrt', () => Math.sqrt(round));

  profiler.endSection('total');
  if (profiler.report()) console.log();
}

profiler.report(0);
console.log(`\nThe square roots add up to ${Math.round(sum)}.`);
