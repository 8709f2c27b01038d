// The input of the `day` suite: the windows that a build's own preload writes for a saturated Express server.
// One real window is recorded. The others are that one with its times shifted, chunk by chunk, so a real day would have
// as many chunks and rows, but more of the rare stacks.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../scripts/tools.mjs';

const SERVER = new URL('workloads/shop-server.mjs', import.meta.url);
const CONNECTIONS = 16;
/** The preload's default. */
const WINDOW_MS = 60_000;

/**
 * Gives a folder of so many windows, which is made once and kept in `.cache/day/NAME`. `register` is the path of a build's
 * preload, and `journal` is that build's module for reading and writing chunks.
 */
export async function windowsOf(count, { name, register, journal }) {
  const recorded = await made(join(root, '.cache/day', name, 'recorded'), (folder) => record(register, folder));
  return made(join(recorded, '..', String(count)), (folder) => repeat(journal, recorded, count, folder));
}

async function made(folder, fill) {
  if (existsSync(folder)) return folder;
  console.error(`Making ${folder}`);
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  await fill(draft);
  renameSync(draft, folder);
  return folder;
}

const journalsIn = (folder) =>
  readdirSync(folder)
    .filter((name) => !name.startsWith('.'))
    .sort();

/** Keeps the server busy, with the preload's default settings, until the second window has begun. */
async function record(register, folder) {
  const env = { ...process.env, CALLTIME_DIR: folder };
  const server = fork(SERVER, { execArgv: ['--require', register], env });
  const [port] = await once(server, 'message');
  const agent = new Agent({ keepAlive: true });
  async function send(method, path, body) {
    const headers = { cookie: 'user=42', 'content-type': 'application/json' };
    const [response] = await once(
      request({ agent, host: '127.0.0.1', port, method, path, headers }).end(body),
      'response',
    );
    if (response.statusCode >= 400) throw new Error(`${method} ${path} gave ${response.statusCode}`);
    await once(response.resume(), 'end');
  }

  let isDone = false;
  async function shop() {
    for (let visit = 0; !isDone; visit++) {
      await send('GET', `/api/products?below=${200 + (visit % 700)}`);
      await send('GET', `/products/${visit % 500}`);
      await send('POST', '/api/orders', JSON.stringify({ items: [visit % 500, 7, 99] }));
    }
  }
  async function waitForWindow() {
    for (let seconds = 1; journalsIn(folder).length < 2; seconds++) {
      await sleep(1000);
      if (seconds === 30) await send('GET', '/api/export');
    }
    isDone = true;
  }
  await Promise.all([waitForWindow(), ...Array.from({ length: CONNECTIONS }, shop)]);
  agent.destroy();
  server.disconnect();
  await once(server, 'exit');
}

function repeat({ JOURNAL_HEADER, encodeChunk, readWholeChunks }, recorded, count, folder) {
  const { recordings } = readWholeChunks(readFileSync(join(recorded, journalsIn(recorded)[0])));
  const chunks = withoutEnd(recordings);
  let next = chunks.next().value;
  for (let window = 1; window <= count; window++) {
    const parts = [JOURNAL_HEADER];
    const untilMs = next.threads[0].startMs + window * WINDOW_MS;
    for (; endOf(next) < untilMs; next = chunks.next().value) parts.push(encodeChunk(next));
    writeFileSync(join(folder, `${String(window).padStart(4, '0')}.calltime`), Buffer.concat(parts));
  }
}

const endOf = ({ threads }) => threads[0].endMs;

/** The chunks of the start-up once, and then the others again and again. */
function* withoutEnd(recordings) {
  const lastLoading = recordings.findLastIndex(({ functions }) => functions.some(({ name }) => name === '<module>'));
  if (lastLoading === -1 || lastLoading === recordings.length - 1) {
    throw new Error('the recorded window is not a start-up and then requests; delete .cache/day to record anew');
  }
  yield* recordings;
  const periodMs = endOf(recordings.at(-1)) - endOf(recordings[lastLoading]);
  for (let ms = periodMs; ; ms += periodMs) {
    for (const recording of recordings.slice(lastLoading + 1)) yield shifted(recording, ms);
  }
}

/** In every chunk, a thread's `startMs` is when the thread began. */
function shifted(recording, ms) {
  const tables = Object.entries(recording)
    .filter(([, table]) => table?.timeMs)
    .map(([name, table]) => [name, { ...table, timeMs: table.timeMs.map((timeMs) => timeMs + ms) }]);
  const threads = recording.threads.map((thread) => ({
    ...thread,
    endMs: thread.endMs + ms,
    runningAtMs: thread.runningAtMs && thread.runningAtMs + ms,
  }));
  return { ...recording, ...Object.fromEntries(tables), threads };
}
