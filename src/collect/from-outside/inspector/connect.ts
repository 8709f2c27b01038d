import { WebSocket } from 'ws';
import { CalltimeError } from '../../../model/errors.js';
import { ANSWER_LIMIT_MS } from '../../core/waiting.js';
import { Session } from '../../v8/session.js';

/** Connects to a process's main thread. */
export function connect(url: string): Promise<Session> {
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url, { handshakeTimeout: ANSWER_LIMIT_MS, maxPayload: 0, perMessageDeflate: false });
    const session = new Session({ write: (text) => socket.send(text), close: () => socket.terminate() });
    socket.on('open', () => {
      session.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }).catch(() => {});
      resolve(session);
    });
    socket.on('message', (data) => session.receive(String(data)));
    socket.on('close', () => session.close());
    socket.on('error', (error) =>
      reject(new CalltimeError(`cannot connect to ${url}: ${error.message || error.name}`)),
    );
  });
}
