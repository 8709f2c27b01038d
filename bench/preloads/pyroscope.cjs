// Pyroscope's own client at its default of 100 Hz. Its upload is put off: a server that takes turns does only a second
// or two of work in a minute, beside which that upload would weigh far too much.
const Pyroscope = require('@pyroscope/nodejs').default;

Pyroscope.init({ serverAddress: process.env.BENCH_SERVER, appName: 'bench', flushIntervalMs: 600_000 });
Pyroscope.startWallProfiling();
