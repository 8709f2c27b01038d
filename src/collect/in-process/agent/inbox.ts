import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { listingOf } from '../../core/empty-recording.js';
import type { Sink } from '../../helpers/writer/sink.js';
import { FINISHED, type Message, raise, STAGE, STARTING } from '../../protocol/messages.js';
import type { Part } from './parts.js';
import type { Rounds, Watched } from './rounds.js';

type MessageOf<Kind> = Extract<Message, { kind: Kind }>;

/** Passes what the threads send on to a sink, and notes what they fail to send. */
export class Inbox {
  readonly #sink: Sink;
  readonly #rounds: Rounds;
  readonly #warn: (text: string) => void;
  readonly #recordingOf: (part: Part) => Recording;
  readonly #ports = new Set<MessagePort>();
  readonly #unfinished = new Map<string, Watched & { readonly thread: Thread }>();

  constructor(sink: Sink, rounds: Rounds, warn: (text: string) => void, recordingOf: (part: Part) => Recording) {
    this.#recordingOf = recordingOf;
    this.#sink = sink;
    this.#rounds = rounds;
    this.#warn = warn;
  }

  listen(port: MessagePort): void {
    this.#ports.add(port);
    port.on('message', (message) => this.#receive(message)).on('close', () => this.#ports.delete(port));
  }

  /** Deals with all that has been sent so far. */
  receiveAll(): void {
    // Messages keep their order only within one port. This loop also reaches the ports that it adds.
    for (const port of this.#ports) {
      for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) this.#receive(next.message);
    }
  }

  #receive(message: Message): void {
    try {
      if (message.kind === 'thread') this.#begin(message);
      else if (message.kind === 'part') this.#add(message);
      else if (message.kind === 'settle') this.#settle(message);
      else this.#warn(message.text);
    } catch (error) {
      this.#warn(`part of the profile is lost: ${messageOf(error)}`);
    } finally {
      if (message.kind === 'settle') raise(message.done);
    }
  }

  #begin({ thread, status, port }: MessageOf<'thread'>): void {
    const watched = { thread, status, threadId: thread.threadId, silentRounds: 0 };
    this.#unfinished.set(thread.id, watched);
    this.#rounds.watched.add(watched);
    // A port closes with its thread, and only after its last message.
    if (port) this.listen(port.on('close', () => this.#finish(thread.id)));
    this.#sink.begin(thread);
  }

  #add(part: Part): void {
    const watched = this.#unfinished.get(part.thread.id);
    if (watched) watched.silentRounds = 0;
    this.#sink.add(this.#recordingOf(part));
    if (part.isLast) this.#finish(part.thread.id, true);
  }

  #finish(id: string, isWhole = false): void {
    const watched = this.#unfinished.get(id);
    if (!watched) return;
    this.#unfinished.delete(id);
    this.#rounds.watched.delete(watched);
    const { thread, status } = watched;
    const stage = Atomics.load(status, STAGE);
    if (!isWhole && stage !== FINISHED) {
      const loss =
        stage === STARTING
          ? 'was not profiled: it ended too soon, or its options rule that out'
          : 'was stopped before it could hand in the end of its profile';
      this.#sink.add(listingOf(thread, `the thread "${thread.name}" of process ${process.pid} ${loss}`));
    }
    this.#sink.finish(thread);
  }

  #settle({ occasion }: MessageOf<'settle'>): void {
    if (occasion === 'end') this.#rounds.stop();
    if (occasion === 'signal') this.#rounds.rest();
    this.receiveAll();
    if (occasion === 'end') for (const id of this.#unfinished.keys()) this.#finish(id);
    this.#sink.settle(occasion);
    if (occasion === 'end') for (const port of this.#ports) port.close();
  }
}
