// What `run` and `trace` need to start a program and gather its recording.
export { UnseenCpu } from '../from-outside/memory/unseen-cpu.js';
export { preparePython, readPythonDumps } from '../from-outside/python/dumps.js';
export { findEsbuild } from '../in-process/loaders/typescript/esbuild.js';
export { needsCompiler } from '../in-process/loaders/typescript/resolve.js';
export { statFields } from '../os/cpu-log.js';
export { hasCpuClock, NO_CPU_CLOCK } from '../protocol/cpu-clock.js';
export { DEFERRED_ENDING, readDeferred } from '../protocol/deferred-symbolization.js';
export { requestFlushOfAll } from '../protocol/flush-before-kill.js';
