// Times every call with the probes' own cost taken out, and saves the table where BENCH_OUTPUT says.
process.env.CALLTIME_MODE = 'manual';
require('../../dist/register.js');
const { Profile } = require('../../dist/index.js');

const options = { timer: performance.now.bind(performance), timeunit: 0.001 };
const profile = new Profile({ ...options, bias: new Profile(options).calibrate(200_000) });
profile.enable();
process.prependListener('exit', () => profile.dumpStats(process.env.BENCH_OUTPUT));
