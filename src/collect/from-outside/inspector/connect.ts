import type { WebSocket } from 'ws';
import { CalltimeError } from '../../../model/errors.js';
import { ANSWER_LIMIT_MS } from '../../core/waiting.js';
import { Session } from '../../v8/session.js';
import { noticeTermination } from './request-queue.js';

/** A thread that has not answered by then is blocked, and sends nothing. */
const DRAIN_LIMIT_MS = 1000;
/** The largest id that the protocol allows, so no session's own. */
const LAST_ID = 2 ** 31 - 1;

/** For each open connection, the function that abandons it. */
const connections = new Set<() => Promise<unknown>>();

/** Connects to a process's main thread. */
export async function connect(url: string): Promise<Session> {
  // It loads Node's TLS and HTTP, which no other command needs.
  const { WebSocket } = await import('ws');
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url, { handshakeTimeout: ANSWER_LIMIT_MS, maxPayload: 0, perMessageDeflate: false });
    const workerSessionIds = new Set<string>();
    let isAbandoned = false;
    const session = new Session({
      write: (text) => isAbandoned || socket.send(text),
      close: () => drainAndClose(socket, workerSessionIds),
    });
    function abandon(): Promise<unknown> {
      isAbandoned = true;
      drainAndClose(socket, workerSessionIds);
      return new Promise((resolve) => socket.on('close', resolve));
    }
    session.on('NodeWorker.attachedToWorker', ({ sessionId }: { sessionId: string }) =>
      workerSessionIds.add(sessionId),
    );
    session.on('NodeWorker.detachedFromWorker', ({ sessionId }: { sessionId: string }) =>
      workerSessionIds.delete(sessionId),
    );
    socket.on('open', () => {
      connections.add(abandon);
      session.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }).catch(() => {});
      resolve(session);
    });
    socket.on('message', (data) => {
      if (isAbandoned) return;
      const text = String(data);
      noticeTermination(session, text);
      session.receive(text);
    });
    socket.on('close', () => {
      connections.delete(abandon);
      if (!isAbandoned) session.close();
    });
    socket.on('error', (error) =>
      reject(new CalltimeError(`cannot connect to ${url}: ${error.message || error.name}`)),
    );
  });
}

/** For a calltime that is about to end: nothing more is sent, and no request is answered or fails. */
export async function abandonConnections(): Promise<void> {
  await Promise.all(Array.from(connections, (abandon) => abandon()));
}

/**
 * Node crashes if it has a message to send in the very turn in which it finds the connection closed. So this first
 * stops the workers' messages, and waits for the answer to a last request.
 */
function drainAndClose(socket: WebSocket, workerSessionIds: ReadonlySet<string>): void {
  if (socket.readyState !== socket.OPEN) return;
  const send = (id: number, method: string, params?: object): void =>
    socket.send(JSON.stringify({ id, method, params }));
  for (const sessionId of workerSessionIds) send(LAST_ID - 1, 'NodeWorker.detach', { sessionId });
  send(LAST_ID, 'NodeWorker.disable');
  const timer = setTimeout(() => socket.terminate(), DRAIN_LIMIT_MS);
  socket.on('close', () => clearTimeout(timer));
  socket.on('message', (data) => String(data).startsWith(`{"id":${LAST_ID},`) && socket.terminate());
}
