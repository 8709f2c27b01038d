// Datadog's sampler at 1 kHz, which saves its profile where BENCH_OUTPUT says.
const { writeFileSync } = require('node:fs');
const { encodeSync, time } = require('@datadog/pprof');

time.start({ intervalMicros: 1000, durationMillis: 60_000 });
process.prependListener('exit', () => writeFileSync(process.env.BENCH_OUTPUT, encodeSync(time.stop())));
