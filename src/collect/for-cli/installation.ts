// Whether calltime can run here, and where its files are. This must load on any Node.
export { OWN_FILES } from '../core/own-files.js';
export { SAMPLER_SPINS, samplerSpinsAt, whyUnsupported } from '../os/runtimes.js';
export { loadBundle } from '../symbols/code-cache.js';
