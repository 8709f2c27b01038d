// A job spread over worker threads. Each times its own steps, and the main thread prints one merged report.
// Usage: node examples/workers.mjs [BATCHES_PER_WORKER]
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { SimpleProfiler } from 'calltime/sections';

const WORKERS = 4;
const profiler = new SimpleProfiler();

function extract(batch) {
  return JSON.stringify(Array.from({ length: 500 }, (_, row) => ({ id: row, price: (row * batch) % 997 })));
}

function transform(text) {
  const orders = profiler.measure('parse', () => JSON.parse(text));
  profiler.measure('sort', () => orders.sort((a, b) => a.price - b.price));
  return orders.map(({ id, price }) => `${id},${price}`).join('\n');
}

function runBatch(batch) {
  const text = profiler.measure('extract', () => extract(batch));
  const csv = profiler.measure('transform', () => transform(text));
  profiler.measure('compress', () => gzipSync(csv));
}

if (isMainThread) {
  const batches = Number(process.argv[2] ?? 300);
  const workers = Array.from({ length: WORKERS }, () => new Worker(new URL(import.meta.url), { workerData: batches }));
  for (const [snapshot] of await Promise.all(workers.map((worker) => once(worker, 'message')))) {
    profiler.merge(snapshot);
  }
  profiler.report(0);
} else {
  for (let batch = 0; batch < workerData; batch++) profiler.measure('total', () => runBatch(batch));
  parentPort.postMessage(profiler.snapshot());
}
