import type { Session } from 'node:inspector';

let session: Session | undefined;

/** It is never closed: that would end the coverage of the whole thread, whoever had started it. */
export function ownSession(): Session {
  if (!session) {
    const opened = new (process.getBuiltinModule('node:inspector').Session)();
    opened.connect();
    session = opened;
  }
  return session;
}
