import { isAbsolute } from 'node:path';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { mayBeCompiled } from '../../symbols/in-memory.js';
import type { SymbolResolver } from '../../symbols/resolver.js';
import type { Session } from '../../v8/session.js';
import { listSourceMapUrls } from '../../v8/source-map-urls.js';
import { isTakingCoverage } from './coverage.js';
import { internalsOf } from './node-internals.js';
import { queueOf } from './request-queue.js';

/** Fetches the source maps that a loader such as tsx gave one thread only in memory. */
export class InMemoryMaps {
  /** Maps may be missing, because fetching them would have spoiled the thread's coverage. */
  isWithheld = false;
  readonly #session: Session;
  readonly #symbols: SymbolResolver;
  readonly #askedUrls = new Set<string>();
  /** By file, from the last listing. */
  #mapUrls = new Map<string, string>();

  constructor(session: Session, symbols: SymbolResolver) {
    this.#session = session;
    this.#symbols = symbols;
  }

  /** Tells the resolver the maps of those scripts that are new. */
  async learn(urls: readonly string[]): Promise<void> {
    const fresh = urls.filter((url) => isAbsolute(fileOfUrl(url)) && mayBeCompiled(url) && !this.#askedUrls.has(url));
    for (const url of fresh) this.#askedUrls.add(url);
    if (fresh.some((url) => !this.#mapUrls.has(fileOfUrl(url)))) await this.#list();
    for (const url of fresh) {
      const mapUrl = this.#mapUrls.get(fileOfUrl(url));
      if (mapUrl) this.#symbols.addSourceMap(url, mapUrl);
    }
  }

  /** Listing stalls the thread, so it is done only where source maps are on, which such loaders see to. */
  async #list(): Promise<void> {
    const node = await internalsOf(this.#session);
    if (this.isWithheld || !(await node.hasSourceMapsOn())) return;
    // Coverage that starts later is rare, and asking can take a walk of the heap.
    this.isWithheld = this.#mapUrls.size === 0 && (await isTakingCoverage(this.#session));
    if (this.isWithheld) return;
    const listed = await queueOf(this.#session).withDebugger(() => listSourceMapUrls(this.#session));
    this.#mapUrls = new Map(Array.from(listed, ([url, mapUrl]) => [fileOfUrl(url), mapUrl]));
  }
}
