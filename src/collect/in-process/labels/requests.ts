import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { monotonicMs } from '../../core/time.js';
import { codeOf } from '../../protocol/labels/memory.js';
import type { RequestState } from './current-context.js';
import { matchOf, patternOf, watchExpress, watchFastify } from './frameworks.js';
import type { LabelLog } from './label-log.js';
import { collapseIds, pathOf } from './paths.js';
import { type Routes, slotOf } from './routes.js';
import { createStamp } from './stamp.js';

/** What Node publishes as a request begins, and as its response ends. */
interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly server: object;
}

export interface RequestSink {
  readonly routes: Routes;
  readonly log: LabelLog;
  /** The running callback works for this request from now on. */
  onStart(request: RequestState): void;
  onRouteChange(): void;
}

const requests = createStamp<Request>();

/** Follows every request of every `node:http` and `node:https` server on this thread. */
export function watchRequests(sink: RequestSink): void {
  let isFirst = true;
  subscribe('http.server.request.start', (message) => {
    // Not before, since that would load `node:http` into programs that serve nothing.
    if (isFirst) watchExpress((matched) => requests.get(matched)?.refresh());
    isFirst = false;
    const exchange = message as Exchange;
    const request = new Request(exchange, sink);
    requests.set(exchange.request, request);
    sink.onStart(request);
  });
  subscribe('http.server.response.finish', (message) => requests.get((message as Exchange).request)?.end());
  watchFastify((message, pattern) => requests.get(message)?.setPattern(pattern));
}

class Request implements RequestState {
  route: number;
  readonly #sink: RequestSink;
  readonly #startMs = monotonicMs();
  readonly #method: string | undefined;
  /** The method, and the path with its ids collapsed. */
  readonly #path: string;
  readonly #guess: number;
  readonly #ticket: number;
  /** Let go at the end, since a timer that the request started keeps this object. */
  #exchange: Exchange | undefined;
  #match: unknown;
  #hasPattern = false;

  constructor(exchange: Exchange, sink: RequestSink) {
    const { method, url = '' } = exchange.request;
    this.#sink = sink;
    this.#exchange = exchange;
    this.#method = method;
    this.#path = `${method} ${collapseIds(pathOf(url))}`;
    this.route = this.#guess = sink.routes.guess(exchange.server, this.#path);
    this.#ticket = sink.routes.takeSlot(this.route);
  }

  get hasEnded(): boolean {
    return this.#exchange === undefined;
  }

  get routeOrSlot(): number {
    return !this.hasEnded && this.#sink.routes.holds(this.#ticket) ? slotOf(this.#ticket) : this.route;
  }

  refresh(): void {
    // Node publishes nothing for a request whose client has gone.
    if (this.#exchange?.response.destroyed) this.end();
    else this.#lookForPattern();
  }

  setPattern(pattern: string): void {
    if (!this.#exchange) return;
    this.#hasPattern = true;
    this.#setRoute(this.#sink.routes.ofPattern(this.#exchange.server, `${this.#method} ${pattern}`));
  }

  end(): void {
    if (!this.#exchange) return;
    const { routes, log } = this.#sink;
    this.#lookForPattern();
    if (!this.#hasPattern) this.#setRoute(routes.ofPath(this.#path));
    if (this.route !== this.#guess) routes.remember(this.#path, this.route);
    this.#exchange = this.#match = undefined;
    log.addLatency(codeOf(0, this.route), this.route, monotonicMs() - this.#startMs);
  }

  #lookForPattern(): void {
    if (!this.#exchange) return;
    const match = matchOf(this.#exchange.request);
    if (match === this.#match || match === undefined) return;
    this.#match = match;
    const pattern = patternOf(this.#exchange.request);
    if (pattern !== undefined) this.setPattern(pattern);
  }

  #setRoute(route: number): void {
    if (route === this.route) return;
    this.route = route;
    this.#sink.routes.setSlot(this.#ticket, route);
    this.#sink.onRouteChange();
  }
}
