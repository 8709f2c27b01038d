// The settings that the commands turn options into.
export { countsBytes, SAMPLERS, type SamplerName, type Sampling, unitOf } from '../core/sampling.js';
export {
  DEFAULT_SETTINGS,
  isRunning,
  LAUNCH_VARIABLE,
  PRELOAD_MODES,
  readSettings,
  SAMPLE_MODES,
  type Settings,
  TRACE_CLOCKS,
  withPreload,
} from '../core/settings.js';
