// Node reads and compiles a module before any frame of it is on the stack. This puts the module's top level on the
// samples of that work, going by when the thread said that each module was required or compiled.
import { pathToFileURL } from 'node:url';
import { fileOfUrl, topLevelFrame } from '../../../formats/v8/functions.js';
import type { CpuNode, CpuProfile } from '../../../formats/v8/profile.js';
import { isRuntime } from '../../../formats/v8/stacks.js';
import { isOwnUrl } from '../../core/own-files.js';
import { monotonicMs } from '../../core/time.js';
import { within } from '../../core/waiting.js';
import type { Measured, ModuleMessage } from '../../protocol/messages.js';
import { isRelay } from '../../v8/relays.js';

/**
 * What a sample shows. CommonJS is `resolving` before its module is known and `loading` after. An ES module is known
 * only when all its `importing` is done. `unrelated` is a loader's work for no one module, and `other` is the rest of
 * Node and V8. Only the `program` ends a load.
 */
type Phase = 'program' | 'profiler' | 'resolving' | 'loading' | 'importing' | 'unrelated' | 'other';

interface Mark {
  readonly timeUs: number;
  readonly url: string;
  readonly isRequire: boolean;
  /** The file of the module that requires it. */
  readonly outer?: string;
}

const COMMONJS_LOADER = 'node:internal/modules/cjs/';
const ESM_LOADER = 'node:internal/modules/esm/';

/** A profile that ends in this many samples of an import waits for the name of the module, for at most this long. */
const WORTH_WAITING = 10;
const WAIT_MS = 1000;
const SAME_CLOCK_MS = 60_000;

export class ModuleLog {
  #marks: Mark[] = [];
  readonly #imports: [importer: string, module: string][] = [];
  readonly #required = new Set<string>();
  /** The `require` that was under way at the last sample. */
  #loading: Mark | undefined;
  #entry: string | undefined;
  #seesImports = false;
  #onMark: (() => void) | undefined;

  receive(message: ModuleMessage): void {
    if (message.kind === 'watching imports') {
      this.#seesImports = true;
      return;
    }
    if (message.kind === 'linked') {
      // A cycle back to the entry would leave the tree without its root.
      for (const url of message.imports) if (url !== this.#entry) this.#imports.push([message.url, url]);
      return;
    }
    const timeUs = message.timeMs * 1000;
    if (message.kind === 'requiring') {
      this.#required.add(message.file);
      this.#marks.push({ timeUs, url: pathToFileURL(message.file).href, isRequire: true, outer: message.outer });
    } else {
      this.#entry ??= message.url;
      this.#marks.push({ timeUs, url: message.url, isRequire: false });
    }
    this.#onMark?.();
  }

  /** Give it each part of the thread, in order. A flush can interrupt a load, and with `mayWait` sees it through. */
  async book(measured: Measured, mayWait: boolean): Promise<Measured> {
    if (!('reading' in measured)) return measured;
    const { reading } = measured;
    const { profile } = reading.slice;
    if ('head' in profile || !this.#concerns(profile)) return measured;
    // V8's clock is ours on Linux. On a Mac that has slept, the two are far apart.
    if (Math.abs(monotonicMs() - profile.endTime / 1000) > SAME_CLOCK_MS) this.#marks = [];
    const ticks = ticksOf(profile);
    if (mayWait && this.#seesImports && this.#endsInUnknownImport(ticks)) {
      await within(WAIT_MS, new Promise<void>((resolve) => (this.#onMark = resolve)));
    }
    const urls = this.#moduleOfEach(ticks);
    const slice = { ...reading.slice, profile: withTopLevels(profile, urls) };
    return { reading: { ...reading, slice, imports: this.#imports.splice(0) } };
  }

  #concerns({ nodes }: CpuProfile): boolean {
    if (this.#marks.length > 0 || this.#imports.length > 0 || this.#loading) return true;
    return this.#seesImports && nodes.some(({ callFrame }) => callFrame.url.startsWith(ESM_LOADER));
  }

  #endsInUnknownImport(ticks: readonly Tick[]): boolean {
    const knownUs = this.#marks.at(-1)?.timeUs ?? 0;
    const last = ticks.findLastIndex(({ phase, timeUs }) => phase === 'program' || timeUs <= knownUs);
    return ticks.slice(last + 1).filter(({ phase }) => phase === 'importing').length >= WORTH_WAITING;
  }

  #moduleOfEach(ticks: readonly Tick[]): (string | undefined)[] {
    const urls: (string | undefined)[] = ticks.map(() => undefined);
    const marks = this.#marks;
    /** The samples that belong to the next mark, unless the program runs first. */
    let unknown: number[] = [];
    let next = 0;
    const pass = (mark: Mark): void => {
      for (const tick of unknown) {
        const isResolving = ticks[tick].phase === 'resolving';
        if (mark.isRequire ? isResolving && this.#isUnderRequirer(ticks[tick], mark) : !isResolving)
          urls[tick] = mark.url;
      }
      unknown = [];
    };
    for (const [tick, { phase, timeUs }] of ticks.entries()) {
      for (; next < marks.length && marks[next].timeUs < timeUs; next++) {
        pass(marks[next]);
        this.#loading = marks[next].isRequire ? marks[next] : undefined;
      }
      if (phase === 'loading' && this.#loading && this.#isUnderRequirer(ticks[tick], this.#loading))
        urls[tick] = this.#loading.url;
      else if (phase === 'resolving' || phase === 'importing') unknown.push(tick);
      else if (phase === 'program') [unknown, this.#loading] = [[], undefined];
    }
    if (next < marks.length) pass(marks[next]);
    this.#marks = marks.slice(next);
    return urls;
  }

  /** Under another module's top level, the loader works for that one, or tidies up. ES modules give no such word. */
  #isUnderRequirer({ module }: Tick, { outer }: Mark): boolean {
    return module === outer || (module !== undefined && !this.#required.has(module));
  }
}

interface Activity {
  readonly phase: Phase;
  /** The file of the innermost top level on the stack. */
  readonly module?: string;
  /** Of the innermost frame, if that is in a script of the program. */
  readonly programUrl?: string;
}

interface Tick extends Activity {
  readonly timeUs: number;
}

const AT_ROOT: Activity = { phase: 'other' };

/** In the profile's own order. */
function ticksOf({ nodes, samples = [], timeDeltas = [], startTime }: CpuProfile): Tick[] {
  const activities = new Map<number, Activity>();
  // V8 lists a node before its children, so each has its caller's activity until its own turn.
  nodes.forEach((node) => {
    const activity = activityOf(node, activities.get(node.id) ?? AT_ROOT);
    activities.set(node.id, activity);
    node.children?.forEach((child) => void activities.set(child, activity));
  });
  let timeUs = startTime;
  return samples.map((id, tick) => {
    timeUs += timeDeltas[tick];
    const { phase, module } = activities.get(id) ?? AT_ROOT;
    return { timeUs, phase, module };
  });
}

function activityOf(node: CpuNode, outer: Activity): Activity {
  const { url, functionName, lineNumber, columnNumber } = node.callFrame;
  const mayBeTopLevel = !functionName && lineNumber + columnNumber <= 0;
  // Most nodes are calls from one function of a script to another.
  if (url === outer.programUrl && !mayBeTopLevel) return outer;
  const phase = phaseOf(node, outer.phase);
  const isProgram = phase === 'program' && url && !isRuntime(node.callFrame) && !isRelay(node.callFrame);
  const module = phase === 'program' && url && mayBeTopLevel ? fileOfUrl(url) : outer.module;
  return { phase, module, programUrl: isProgram ? url : undefined };
}

/** Most of the loaders' functions have no name in newer versions, but those that resolve or load a built-in have. */
function phaseOf({ callFrame }: CpuNode, outer: Phase): Phase {
  const { url, functionName } = callFrame;
  if (isRelay(callFrame)) return outer;
  if (isOwnUrl(url)) return 'profiler';
  if (!isRuntime(callFrame)) return 'program';
  if (outer === 'profiler' || outer === 'unrelated') return outer;
  if (/builtin|instantiate/i.test(functionName)) return 'unrelated';
  if (outer === 'resolving') return outer;
  if (url.startsWith(COMMONJS_LOADER)) return /resolve/i.test(functionName) ? 'resolving' : 'loading';
  return url.startsWith(ESM_LOADER) ? 'importing' : outer;
}

function withTopLevels(profile: CpuProfile, urls: readonly (string | undefined)[]): CpuProfile {
  const added = new Map<string, CpuNode>();
  const firstId = profile.nodes.reduce((most, { id }) => Math.max(most, id), 0) + 1;
  const samples = profile.samples?.map((parent, tick) => {
    const url = urls[tick];
    if (url === undefined) return parent;
    const key = `${parent} ${url}`;
    const node = added.get(key) ?? { id: firstId + added.size, parent, callFrame: topLevelFrame(url) };
    added.set(key, node);
    return node.id;
  });
  return { ...profile, nodes: [...profile.nodes, ...added.values()], samples };
}
