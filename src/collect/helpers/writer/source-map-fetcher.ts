import { isAbsolute } from 'node:path';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { within } from '../../core/waiting.js';
import { COVERAGE_USERS, MAPS_BY_CALL, SOURCE_MAPS } from '../../protocol/shared-cells.js';
import { mayBeCompiled } from '../../symbols/in-memory.js';
import type { Session } from '../../v8/session.js';
import { listSourceMapUrls } from '../../v8/source-map-urls.js';
import type { ThreadLink } from './thread-link.js';

/** A thread that takes longer to answer is taken to be stuck in a loop. */
const ANSWER_LIMIT_MS = 120;

/** Gets the source maps that a loader such as tsx has left only in the memory of a sampled thread. */
export class SourceMapFetcher {
  readonly #link: ThreadLink;
  /** By the script's URL. `undefined` stands for a script that has none, or whose answer is still to come. */
  readonly #maps = new Map<string, string | undefined>();

  constructor(link: ThreadLink) {
    this.#link = link;
  }

  /** Those of these scripts, as JSON or as `data:` URLs. */
  async mapsOf(urls: readonly string[], session: Session): Promise<Record<string, string>> {
    const support = Atomics.load(this.#link.cells, SOURCE_MAPS);
    if (!support) return {};
    const fresh = [...new Set(urls)].filter(
      (url) => !this.#maps.has(url) && mayBeCompiled(url) && isAbsolute(fileOfUrl(url)),
    );
    for (const url of fresh) this.#maps.set(url, undefined);
    if (fresh.length > 0 && !(await within(ANSWER_LIMIT_MS, this.#ask(fresh)))) {
      const hasLoader = support === MAPS_BY_CALL || fresh.some((url) => !/\.[cm]?js$/.test(url));
      if (hasLoader && Atomics.load(this.#link.cells, COVERAGE_USERS) === 0) await this.#list(session);
    }
    return this.knownMapsOf(urls);
  }

  knownMapsOf(urls: readonly string[]): Record<string, string> {
    const maps: Record<string, string> = {};
    for (const url of urls) {
      const map = this.#maps.get(url);
      if (map) maps[url] = map;
    }
    return maps;
  }

  async #ask(urls: readonly string[]): Promise<true> {
    const maps = await this.#link.call('sourceMaps', urls);
    for (const [url, map] of Object.entries(maps ?? {})) this.#maps.set(url, map);
    return true;
  }

  async #list(session: Session): Promise<void> {
    for (const [url, mapUrl] of await listSourceMapUrls(session)) {
      if (mayBeCompiled(url)) this.#maps.set(url, mapUrl.startsWith('data:') ? mapUrl : undefined);
    }
  }
}
