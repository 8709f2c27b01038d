// An inspector that a calltime opened has a lease in the target, which lists the calltimes that use it. The last to
// leave closes it. Joining and leaving are each one expression, so no two calltimes can race, and may be repeated.
import { randomUUID } from 'node:crypto';
import { within } from '../../core/waiting.js';
import { ignoreClosed, type Session } from '../../v8/session.js';
import type { Closer } from './closer.js';
import { callOn, type RemoteObject } from './evaluate.js';
import type { Inspector } from './finder.js';
import { internalsOf } from './node-internals.js';
import { ifNative, propertiesOf } from './remote-objects.js';
import { ignoreRefusal } from './request-queue.js';

/** One calltime's part in a lease. */
export interface Claim {
  readonly inspector: Inspector;
  readonly holder: string;
  /** This calltime's signal opened the inspector. */
  readonly isOpener: boolean;
}

const RELEASE_LIMIT_MS = 2000;

export function newClaim(inspector: Inspector, isOpener: boolean): Claim {
  return { inspector, holder: randomUUID(), isOpener };
}

export class Lease {
  readonly #session: Session;
  readonly #claim: Claim;
  readonly #closer: Closer;

  constructor(session: Session, claim: Claim, closer: Closer) {
    this.#session = session;
    this.#claim = claim;
    this.#closer = closer;
  }

  /** `port` is what `process.debugPort` is set back to when the inspector closes. */
  async join(port: number): Promise<void> {
    const { inspector, holder, isOpener } = this.#claim;
    const debugEnd = await debugEndOf(this.#session);
    if (debugEnd) await callOn(this.#session, debugEnd, 'joinLease', idOf(inspector), holder, isOpener, port);
  }

  /** Closes the inspector, unless another calltime uses it. False if the target can do so only later. */
  async release(): Promise<boolean> {
    const left = leaveLease(this.#session, this.#claim).catch(ignoreRefusal);
    const hasAnswered = await within(
      RELEASE_LIMIT_MS,
      left.then(() => true),
    );
    // A closed inspector looks the same as a lost connection. The closer tells them apart.
    this.#closer.handOver();
    return hasAnswered ?? false;
  }
}

/** Whether a calltime opened the inspector. */
export async function isLeased(session: Session): Promise<boolean> {
  return (await propertiesOf(session, await debugEndOf(session))).has('lease');
}

/** False if the inspector stays open for another calltime. `nextPort` is the port that it is to open on next time. */
export async function leaveLease(session: Session, claim: Claim, nextPort?: number): Promise<boolean> {
  const { inspector, holder, isOpener } = claim;
  const debugEnd = await debugEndOf(session);
  if (!debugEnd) return false;
  // Closing the inspector ends the session before the answer is sent.
  const answer = await callOn(session, debugEnd, 'leaveLease', idOf(inspector), holder, isOpener, nextPort).catch(
    ignoreClosed,
  );
  return answer?.value !== false;
}

async function debugEndOf(session: Session): Promise<RemoteObject | undefined> {
  const node = await internalsOf(session);
  return ifNative(node.properties.get('_debugEnd'), '_debugEnd') ?? node.native('process_methods', '_debugEnd');
}

/** Node makes a new one each time that the inspector opens, so a lease never outlives its inspector. */
function idOf({ url }: Inspector): string {
  return new URL(url).pathname;
}
