import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

const SERVER = new URL('workloads/http-server.cjs', import.meta.url);
const REQUEST = Buffer.from('GET /products?limit=20&below=600 HTTP/1.1\r\nHost: localhost\r\n\r\n');
const CONNECTIONS = 32;

/** Starts the server with these flags for Node, and these variables added. */
export async function startServer({ execArgv = [], env } = {}) {
  const child = fork(SERVER, { execArgv, env: { ...process.env, ...env } });
  const [port] = await once(child, 'message');

  // Bare sockets, because an HTTP client would be slower than the server. A response is one small segment.
  let onResponse;
  const sockets = Array.from({ length: CONNECTIONS }, () => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    return socket.on('data', () => onResponse(socket));
  });

  async function progress() {
    child.send('progress');
    return { ...(await once(child, 'message'))[0], seconds: performance.now() / 1000 };
  }

  /** Gives the requests served, the seconds passed and the CPU seconds that all of the server's threads used. */
  async function saturate(wantsMore) {
    const before = await progress();
    let [sent, answered] = [0, 0];
    await new Promise((resolve) => {
      const ask = (socket) => {
        sent++;
        socket.write(REQUEST);
      };
      onResponse = (socket) => {
        answered++;
        if (wantsMore(sent)) ask(socket);
        else if (answered === sent) resolve();
      };
      for (const socket of sockets) ask(socket);
    });
    const after = await progress();
    return Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));
  }

  return {
    pid: child.pid,
    serve: (requests) => saturate((sent) => sent < requests),
    load(ms) {
      const endMs = performance.now() + ms;
      return saturate(() => performance.now() < endMs);
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      child.disconnect();
      await once(child, 'exit');
    },
  };
}
