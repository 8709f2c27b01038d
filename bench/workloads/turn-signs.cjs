// Prints the CPU seconds that the detection of stalls takes for each request, and for each second of an idle process.
const { channel } = require('node:diagnostics_channel');
const { setTimeout: sleep } = require('node:timers/promises');
const { TurnWatch } = require('../../lib/collect/in-process/agent/turn-watch.js');

const REQUESTS = 2_000_000;
const IDLE_SECONDS = 3;
const channels = ['http.server.request.start', 'http.server.response.finish'].map((name) => channel(name));

async function cpuSecondsOf(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** As Node's HTTP server does it. */
function serve() {
  for (let request = 0; request < REQUESTS; request++) {
    for (const each of channels) if (each.hasSubscribers) each.publish({ request, response: 0, socket: 0, server: 0 });
  }
}

async function main() {
  const watch = new TurnWatch(() => {});
  serve();
  const perRequest = (await cpuSecondsOf(serve)) / REQUESTS;
  await sleep(1000);
  const perSecond = (await cpuSecondsOf(() => sleep(IDLE_SECONDS * 1000))) / IDLE_SECONDS;
  watch.stop();
  console.log(JSON.stringify({ perRequest, perSecond }));
}

main();
