export { type After, Profile } from './api/profile.js';
export type { PrintOptions, ProfileOptions } from './api/profile-options.js';
export {
  type Logger,
  ProfilerManager,
  type ProfilerManagerOptions,
  type TaggedWorkerOptions,
} from './api/profiler-manager.js';
export { type RunOptions, run, runctx } from './api/run.js';
export {
  type FunctionProfile,
  type SortBy,
  SortKey,
  Stats,
  type StatsOptions,
  type StatsProfile,
  type StatsSource,
  type TextStream,
} from './api/stats.js';
export { type LabelValues, withLabels } from './api/with-labels.js';
export type { Restriction } from './report/restrictions.js';
