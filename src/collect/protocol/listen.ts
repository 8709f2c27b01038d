import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';

/**
 * Has `onMessage` called for each message on a port, without keeping the thread alive. The returned function does that
 * at once for those that are waiting, where the event loop cannot turn.
 */
export function listen<Message>(port: MessagePort, onMessage: (message: Message) => void): () => void {
  let isClosed = false;
  port.on('close', () => (isClosed = true));
  port.on('message', onMessage).unref();
  return () => {
    // Node crashes if a port is read from its `close` listeners, or from the microtasks that follow them.
    while (!isClosed) {
      const next = receiveMessageOnPort(port);
      if (!next) return;
      onMessage(next.message);
    }
  };
}
