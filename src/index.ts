export {
  type Logger,
  ProfilerManager,
  type ProfilerManagerOptions,
  type TaggedWorkerOptions,
} from './api/profiler-manager.js';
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
export type { Restriction } from './report/restrictions.js';
