export { NullProfiler } from './null-profiler.js';
export type { Profiler, SectionHandle, SectionScope } from './profiler.js';
export type { SimpleProfilerOptions } from './settings.js';
export { SimpleProfiler } from './simple-profiler.js';
export type { SectionSnapshot, Snapshot } from './snapshot.js';
