// Pyroscope's own client with its defaults: 100 Hz, and an upload each minute to where BENCH_SERVER says.
const Pyroscope = require('@pyroscope/nodejs').default;

Pyroscope.init({ serverAddress: process.env.BENCH_SERVER, appName: 'bench' });
Pyroscope.startWallProfiling();
