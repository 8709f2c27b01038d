// The floor for any tracer that rewrites functions: the probes are called, and do nothing.
process.env.CALLTIME_MODE = 'manual';
require('../../dist/register.js');

Object.assign(__calltime, { enter: () => 0, leave: () => {} });
