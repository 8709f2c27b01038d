import { type LabelMemory, MAX_SETS, ROUTE_LIMIT } from '../../protocol/labels/memory.js';
import type { LabelSets } from './label-sets.js';

const SLOTS = ROUTE_LIMIT - MAX_SETS;
const MAX_GUESSES = 2000;

/** The route of a request that its framework has yet to match. */
const UNMATCHED = '<not yet routed>';

/** Numbers routes, and keeps the slots through which a request's earlier work gets the route that is found later. */
export class Routes {
  readonly #sets: LabelSets;
  readonly #slots: Uint16Array;
  /** The route that the last request had, by its method and collapsed path. */
  readonly #guesses = new Map<string, number>();
  readonly #routedServers = new WeakSet<object>();
  #tickets = 0;

  constructor(memory: LabelMemory, sets: LabelSets) {
    this.#sets = sets;
    this.#slots = memory.slots;
  }

  /** The best that can be said of a request as it arrives. A flush may come before more is known. */
  guess(server: object, path: string): number {
    return (
      this.#guesses.get(path) ??
      (this.#routedServers.has(server) ? this.#sets.route(UNMATCHED, 'pattern') : this.ofPath(path))
    );
  }

  ofPath(path: string): number {
    return this.#sets.route(path, 'path');
  }

  ofPattern(server: object, pattern: string): number {
    this.#routedServers.add(server);
    return this.#sets.route(pattern, 'pattern');
  }

  remember(path: string, route: number): void {
    if (this.#guesses.size === MAX_GUESSES) this.#guesses.clear();
    this.#guesses.set(path, route);
  }

  /** Returns the ticket for a new slot. */
  takeSlot(route: number): number {
    this.#slots[slotOf(this.#tickets)] = route;
    return this.#tickets++;
  }

  /** Slots are used in turn, so a request that outlives many others loses its own. */
  holds(ticket: number): boolean {
    return this.#tickets - ticket < SLOTS / 2;
  }

  setSlot(ticket: number, route: number): void {
    if (this.holds(ticket)) this.#slots[slotOf(ticket)] = route;
  }
}

export function slotOf(ticket: number): number {
  return MAX_SETS + (ticket % SLOTS);
}
