// Where each framework keeps the pattern that a request matched. NestJS runs on Express or Fastify.
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import { attempt } from '../../../model/errors.js';
import { asProgramFunction } from '../../core/cross-realm.js';
import { watchRequestRoute } from '../patches/http.js';
import { type ExpressRequest, expressPattern, isCatchAll } from './express.js';

/** Runs code of the program's for calltime's own sake, so that a tracer does not count those calls. */
export type Untraced = <Result>(work: () => Result) => Result;

const NEXT_META = Symbol.for('NextInternalRequestMeta');

interface NextRequest {
  readonly [NEXT_META]?: { readonly match?: { readonly definition?: { readonly pathname?: unknown } } };
}

interface Fastify {
  addHook(name: 'onRequest', hook: (request: FastifyRequest, reply: unknown, done: () => void) => void): void;
}

interface FastifyRequest {
  readonly raw: IncomingMessage;
  readonly routeOptions?: { readonly url?: string };
}

let isNextSeen = false;

/** Next.js gives no sign when it has matched, so its requests must be looked at in every callback. */
export function hasSeenNext(): boolean {
  return isNextSeen;
}

/** Something that changes whenever `patternOf` may have, and is quick to get. Until `route` is set, reading it is not. */
export function matchOf(message: IncomingMessage, hasRoute: boolean): unknown {
  return (message as NextRequest)[NEXT_META]?.match ?? (hasRoute ? (message as ExpressRequest).route : undefined);
}

/** Next.js comes first, since a server of the user's own hands all of its requests over in one route. */
export function patternOf(message: IncomingMessage): string | undefined {
  return attempt(() => {
    const page = (message as NextRequest)[NEXT_META]?.match?.definition?.pathname;
    isNextSeen ||= page !== undefined;
    return typeof page === 'string' ? page : expressPattern(message as ExpressRequest);
  });
}

/** Express calls a handler as soon as it has matched, and that may hold the thread for long. */
export function watchExpress(onMatch: (message: IncomingMessage) => void): void {
  watchRequestRoute((route) => !attempt(() => isCatchAll(route)), onMatch);
}

export function watchFastify(onPattern: (message: IncomingMessage, pattern: string) => void, untraced: Untraced): void {
  const onRequest = asProgramFunction((request: FastifyRequest, _reply: unknown, done: () => void): void => {
    attempt(() => {
      const pattern = untraced(() => request.routeOptions?.url);
      if (pattern !== undefined) onPattern(request.raw, pattern);
    });
    done();
  });
  subscribe('fastify.initialization', (message) => {
    attempt(() => untraced(() => (message as { fastify: Fastify }).fastify.addHook('onRequest', onRequest)));
  });
}
