import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { attempt } from '../../../model/errors.js';
import { monotonicMs } from '../../core/time.js';
import { codeOf } from '../../protocol/labels/memory.js';
import type { RequestState } from './current-context.js';
import { hasSeenNext, matchOf, patternOf, type Untraced, watchExpress, watchFastify } from './frameworks.js';
import type { LabelLog } from './label-log.js';
import { collapseIds, pathOf } from './paths.js';
import { type Routes, slotOf } from './routes.js';
import { Stamp } from './stamp.js';

/** What Node publishes as a request begins, and as its response ends. */
interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly server: object;
}

export interface RequestSink {
  readonly routes: Routes;
  readonly log: LabelLog;
  readonly untraced: Untraced;
  /** The running callback works for this request from now on. */
  onStart(request: RequestState): void;
  onRouteChange(): void;
}

class OnMessage extends Stamp {
  #request: Request | undefined;

  static get(message: object): Request | undefined {
    return #request in message ? message.#request : undefined;
  }

  static add(message: object, request: Request): void {
    if (!(#request in message)) new OnMessage(message).#request = request;
  }
}

/** Follows every request of every `node:http` and `node:https` server on this thread. */
export function watchRequests(sink: RequestSink): void {
  let isFirst = true;
  onExchange('http.server.request.start', (exchange) => {
    // Not before, since that would load `node:http` into programs that serve nothing.
    if (isFirst) watchExpress((matched) => OnMessage.get(matched)?.onExpressRoute());
    isFirst = false;
    const request = new Request(exchange, sink);
    OnMessage.add(exchange.request, request);
    sink.onStart(request);
  });
  onExchange('http.server.response.finish', ({ request }) => OnMessage.get(request)?.end());
  watchFastify((message, pattern) => OnMessage.get(message)?.setPattern(pattern), sink.untraced);
}

/** Anybody can publish anything on a channel, and what a subscriber throws is an uncaught error. */
function onExchange(channel: string, listener: (exchange: Exchange) => void): void {
  subscribe(channel, (message) => attempt(() => listener(message as Exchange)));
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
  readonly #slot: number;
  /** Let go at the end, since a timer that the request started keeps this object. */
  #exchange: Exchange | undefined;
  #match: unknown;
  #hasPattern = false;
  #hasExpressRoute = false;

  constructor(exchange: Exchange, sink: RequestSink) {
    const { method, url = '' } = exchange.request;
    this.#sink = sink;
    this.#exchange = exchange;
    this.#method = method;
    this.#path = `${method} ${collapseIds(pathOf(url))}`;
    this.route = this.#guess = sink.routes.guess(exchange.server, this.#path);
    this.#ticket = sink.routes.takeSlot(this.route);
    this.#slot = slotOf(this.#ticket);
  }

  get hasEnded(): boolean {
    return this.#exchange === undefined;
  }

  get routeOrSlot(): number {
    return !this.hasEnded && this.#sink.routes.holds(this.#ticket) ? this.#slot : this.route;
  }

  refresh(isContinued: boolean): void {
    if (isContinued && !hasSeenNext()) return;
    // Node publishes nothing for a request whose client has gone.
    if (this.#exchange?.response.destroyed) this.end();
    else this.#lookForPattern();
  }

  onExpressRoute(): void {
    this.#hasExpressRoute = true;
    this.#lookForPattern();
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
    const { request } = this.#exchange;
    const match = matchOf(request, this.#hasExpressRoute);
    if (match === this.#match || match === undefined) return;
    this.#match = match;
    const pattern = this.#sink.untraced(() => patternOf(request));
    if (pattern !== undefined) this.setPattern(pattern);
  }

  #setRoute(route: number): void {
    if (route === this.route) return;
    this.route = route;
    this.#sink.routes.setSlot(this.#ticket, route);
    this.#sink.onRouteChange();
  }
}
