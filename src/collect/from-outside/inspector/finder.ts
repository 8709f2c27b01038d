import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { ANSWER_LIMIT_MS } from '../../core/waiting.js';
import { type Address, formatAddress } from '../../os/node-flags.js';
import { type Listener, system } from '../../os/system.js';

export interface Inspector {
  /** As it listens, which may be on every address. */
  readonly address: Address;
  readonly url: string;
}

const LOOPBACK_OF_WILDCARD: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/**
 * Finds the inspector among the ports that one process owns. Telling for sure takes an HTTP request, which the
 * program's own servers should never see, so only a port that is likely to be an inspector's is asked, and only once.
 */
export class InspectorFinder {
  readonly #pid: number;
  readonly #flaggedPort: number;
  readonly #passedOver: Set<number>;

  /** `flaggedPort` is the one that the process's flags name. */
  constructor(pid: number, flaggedPort: number, passedOver: Iterable<number> = []) {
    this.#pid = pid;
    this.#flaggedPort = flaggedPort;
    this.#passedOver = new Set(passedOver);
  }

  /** The ports that are known not to be the inspector's. */
  get passedOver(): number[] {
    return [...this.#passedOver];
  }

  async findOpen(): Promise<Inspector | undefined> {
    const listeners = system.listenersOf(this.#pid);
    const found = await this.#ask(listeners.filter((it) => it.isOffMainThread || it.port === this.#flaggedPort));
    if (!found) for (const { port } of listeners) this.#passedOver.add(port);
    return found;
  }

  /** Looks among the ports that have opened since `findOpen`. */
  findNew(): Promise<Inspector | undefined> {
    const listeners = system.listenersOf(this.#pid).filter(({ port }) => !this.#passedOver.has(port));
    return this.#ask(listeners.filter((it) => it.isOffMainThread !== false || it.port === this.#flaggedPort));
  }

  async #ask(listeners: readonly Listener[]): Promise<Inspector | undefined> {
    for (const { host, port } of listeners) {
      const url = await askForUrl(formatAddress({ host: LOOPBACK_OF_WILDCARD[host] ?? host, port }));
      if (url) return { address: { host, port }, url };
      this.#passedOver.add(port);
    }
    return undefined;
  }
}

/** The URL of the inspector at `host:port`, if one is there. Only the path is taken from its answer. */
export async function askForUrl(hostAndPort: string): Promise<string | undefined> {
  try {
    const answer = await new Promise((resolve, reject) => {
      const options = { agent: false, signal: AbortSignal.timeout(ANSWER_LIMIT_MS) };
      get(`http://${hostAndPort}/json/list`, options, (response) => resolve(json(response))).on('error', reject);
    });
    const [{ webSocketDebuggerUrl }] = answer as [{ webSocketDebuggerUrl: string }];
    return `ws://${hostAndPort}${new URL(webSocketDebuggerUrl).pathname}`;
  } catch {
    return undefined;
  }
}
