// Tells the writer when each module is loaded, so that it can book the samples of Node's loaders to that module. A
// wrapper around a loader would stand in the program's stack traces. These hooks are accessors for properties that Node
// uses on its way, and have returned before any of the module runs.
import Module from 'node:module';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { attempt } from '../../../model/errors.js';
import { asProgramFunction, copyOf } from '../../core/cross-realm.js';
import { monotonicMs } from '../../core/time.js';
import type { ModuleMessage } from '../../protocol/messages.js';
import { internalBinding } from './internal-binding.js';
import { intercept } from './patch.js';

/** Node's handle on an ES module, or on a CommonJS module that one imports. */
interface ModuleWrap {
  readonly url: string;
}

/** A program may make modules without end, as with `createRequire`, and import none. */
const MOST_MADE = 1000;

const cache = (Module as unknown as { _cache: Record<string, Module | undefined> })._cache;

/** Once it is stopped, the hooks stay, and only do as Node would have. */
export class ModuleWatch {
  #send: ((message: ModuleMessage) => void) | undefined;
  /** The CommonJS modules whose loading has begun, outermost first. Some may have ended since. */
  #running: Module[] = [];
  /** The modules that were made but not loaded since the last ES module was compiled, where those are watched. */
  #made: Module[] | undefined;
  /** Those of them that an import has scanned for their exports. They are compiled when their turn comes to run. */
  readonly #scanned = new WeakSet<Module>();
  readonly #alreadyRequired = new WeakSet<ModuleWrap>();

  constructor(send: (message: ModuleMessage) => void) {
    this.#send = send;
    // `Module.prototype.load` sets `paths` just before it reads the file. Others set it on modules that are not cached.
    onAssignment<Module>(Module.prototype, 'paths', (module) => {
      if (cache[module.filename] === module) this.#onRequire(module);
      else if (this.#made && this.#made.push(module) > MOST_MADE) this.#made.shift();
    });
  }

  /** It does nothing where Node's internals are not as expected. */
  watchImports(): void {
    const prototype = attempt(
      () => internalBinding<{ ModuleWrap: { prototype: object } }>('module_wrap').ModuleWrap.prototype,
    );
    if (!prototype) return;
    this.#made = [];
    this.#send?.({ kind: 'watching imports' });
    onAssignment<ModuleWrap>(prototype, 'url', (wrap) => this.#onCompiled(wrap));
    // The modules come last; older versions put their specifiers first.
    intercept(prototype, 'link', (args, self) => {
      attempt(() => this.#onLink(self as ModuleWrap, copyOf(args[args.length - 1] as ModuleWrap[])));
      return undefined;
    });
  }

  stop(): void {
    this.#send = undefined;
  }

  #onRequire(module: Module): void {
    // One that has thrown is never loaded, but has left the cache.
    this.#running = this.#running.filter((outer) => !outer.loaded && cache[outer.filename] === outer);
    const outer = this.#running.at(-1)?.filename;
    this.#running.push(module);
    this.#send?.({ kind: 'requiring', file: module.filename, outer, timeMs: monotonicMs() });
  }

  #onCompiled(wrap: ModuleWrap): void {
    if (!isFile(wrap)) return;
    this.#send?.({ kind: 'compiled', url: wrap.url, timeMs: monotonicMs() });
    for (const module of this.#made?.splice(0) ?? []) {
      if (cache[module.filename] !== module || module.loaded) continue;
      this.#scanned.add(module);
      // Node asks whether a module is loaded just before it loads it.
      onFirstUse(module, 'loaded', () => this.#scanned.delete(module) && this.#onRequire(module));
    }
    const module = cache[fileOfUrl(wrap.url)];
    // A `require` of it has found that it is an ES module.
    if (module && module === this.#running.at(-1)) this.#running.pop();
    if (module && !this.#scanned.has(module) && module.loaded) this.#alreadyRequired.add(wrap);
  }

  #onLink(importer: ModuleWrap, modules: readonly ModuleWrap[]): void {
    const imports = modules.filter((wrap) => isFile(wrap) && !this.#alreadyRequired.has(wrap)).map(({ url }) => url);
    if (imports.length > 0 && isFile(importer)) this.#send?.({ kind: 'linked', url: importer.url, imports });
  }
}

function isFile({ url }: ModuleWrap): boolean {
  return url.startsWith('file:');
}

function defineValue(owner: object, key: string, value: unknown): void {
  Reflect.defineProperty(owner, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Calls back when `key` is assigned on an heir of the prototype, which then has a plain property as usual. */
function onAssignment<Heir extends object>(prototype: object, key: string, onSet: (heir: Heir) => void): void {
  Reflect.defineProperty(prototype, key, {
    configurable: true,
    set: asProgramFunction(function (this: Heir, value: unknown): void {
      defineValue(this, key, value);
      attempt(() => onSet(this));
    }),
  });
}

/** Calls back when a property is next read or assigned. From then on it is plain again. */
function onFirstUse(owner: object, key: string, onUse: () => void): void {
  const before: unknown = Reflect.get(owner, key);
  function use(value: unknown): unknown {
    defineValue(owner, key, value);
    attempt(onUse);
    return value;
  }
  Reflect.defineProperty(owner, key, { get: asProgramFunction(() => use(before)), set: asProgramFunction(use) });
}
