// The thread that reads another thread's CPU time while that one is busy or blocked.
import { workerData } from 'node:worker_threads';
import { CPU_POLL_MS, type CpuFile, CpuLog, readCpu } from '../../os/cpu-log.js';

const { source, memory }: { source: CpuFile; memory: SharedArrayBuffer } = workerData;
const log = new CpuLog(memory);
const timer = setInterval(() => {
  const reading = readCpu(source);
  if (reading) log.add(reading);
  else clearInterval(timer);
}, CPU_POLL_MS);
