import { attempt } from '../../../model/errors.js';
import type { TraceEvent } from '../../protocol/trace/events.js';

interface Subscriber {
  readonly listener: (event: TraceEvent) => void;
  next: number;
}

/** Keeps events for readers that come later, and hands each to those that listen now. */
export class EventLog {
  readonly #events: TraceEvent[] = [];
  readonly #subscribers = new Set<Subscriber>();

  add(event: TraceEvent): void {
    this.#events.push(event);
    this.deliver();
  }

  /** The listener gets all events, past and future, until the returned function is called. */
  subscribe(listener: Subscriber['listener']): () => void {
    const subscriber = { listener, next: 0 };
    this.#subscribers.add(subscriber);
    this.deliver();
    return () => this.#subscribers.delete(subscriber);
  }

  /** A probe may find the stack too full to post an event. That one then goes with the next. */
  deliver(): void {
    attempt(() => {
      for (const subscriber of this.#subscribers) {
        for (; subscriber.next < this.#events.length; subscriber.next++) {
          subscriber.listener(this.#events[subscriber.next]);
        }
      }
    });
  }
}
