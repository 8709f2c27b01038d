// CPU time for each request on a saturated loopback server, for several ways of running it.
import { startServer } from './http-load.mjs';
import { interleave, mapValues, REGISTER } from './measure.mjs';
import { cacheEnv, scratchFile } from './programs.mjs';
import { sum } from './statistics.mjs';

/** A turn takes about 15 ms, since the machine's speed drifts within a second by more than the costs that are sought. */
const TURN_REQUESTS = 256;
const WARM_UP_TURNS = 70;
const MEASURED_TURNS = 100;

/** The options of `startServer` for calltime/register. */
export function preloaded(env = {}, execArgv = []) {
  return {
    execArgv: ['--require', REGISTER, ...execArgv],
    env: { ...cacheEnv, CALLTIME_DIR: scratchFile('journals'), ...env },
  };
}

/**
 * One round: gives the CPU seconds of each kind of server for the same requests. A kind is the options of `startServer`,
 * and may have `watch(pid)`, which starts something beside the server and returns what stops it. Two processes of one
 * kind differ by a percent or two for life, by how V8 happened to compile them, so only new rounds narrow an interval.
 */
export async function serverRound(kinds) {
  const turns = {};
  const stops = [];
  for (const [name, { watch, ...options }] of Object.entries(kinds)) {
    const server = await startServer(options);
    if (watch) stops.push(await watch(server.pid));
    stops.push(server.stop);
    turns[name] = async () => (await server.serve(TURN_REQUESTS)).cpuSeconds;
  }
  await interleave(turns, (count) => count === WARM_UP_TURNS);
  const seconds = await interleave(turns, (count) => count === MEASURED_TURNS);
  for (const stop of stops) await stop();
  // Sums, because a median would pass over the turns in which a flush falls.
  return mapValues(seconds, sum);
}

/**
 * Several rounds at once. All their servers take turns, so each is that many times older when it is measured. In a
 * process's first seconds, V8 is still compiling a profiler's own code.
 */
export async function serverRounds(kinds, count) {
  const rounds = Array.from({ length: count }, (_, round) => round);
  const each = (entryOf) => Object.keys(kinds).map(entryOf);
  const seconds = await serverRound(
    Object.fromEntries(rounds.flatMap((round) => each((name) => [`${name} ${round}`, kinds[name]]))),
  );
  return rounds.map((round) => Object.fromEntries(each((name) => [name, seconds[`${name} ${round}`]])));
}

/** What one kind uses more than another in each round, in percent of the plain server's CPU time. */
export function percentMore(rounds, kind, other = 'plain') {
  return rounds.map((round) => (100 * (round[kind] - round[other])) / round.plain);
}
