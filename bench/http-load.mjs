import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const SERVER = new URL('workloads/http-server.cjs', import.meta.url);
const REQUEST = Buffer.from('GET /products?limit=20&below=600 HTTP/1.1\r\nHost: localhost\r\n\r\n');
const CONNECTIONS = 32;

/** Starts the server with these flags for Node, and these variables added. */
export async function startServer({ execArgv = [], env } = {}) {
  const child = fork(SERVER, { execArgv, env: { ...process.env, ...env } });
  const [port] = await once(child, 'message');

  async function progress() {
    child.send('progress');
    return { ...(await once(child, 'message'))[0], seconds: performance.now() / 1000 };
  }

  return {
    pid: child.pid,
    /** Keeps it saturated for a while. Gives the requests served, the seconds passed and the CPU seconds it used. */
    async load(ms) {
      // Bare sockets, because an HTTP client would be slower than the server. A response is one small segment.
      const sockets = Array.from({ length: CONNECTIONS }, () => connect({ port, host: '127.0.0.1', noDelay: true }));
      const before = await progress();
      for (const socket of sockets) socket.on('data', () => socket.write(REQUEST)).write(REQUEST);
      await sleep(ms);
      const after = await progress();
      for (const socket of sockets) socket.destroy();
      return Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));
    },
    async stop() {
      child.disconnect();
      await once(child, 'exit');
    },
  };
}
