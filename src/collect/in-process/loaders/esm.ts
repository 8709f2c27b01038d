import Module, { type LoadFnOutput, type LoadHookSync, type ModuleHooks } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { nodeOptions } from '../../core/command-line.js';
import { OWN_FILES } from '../../core/own-files.js';
import type { ProbeKind } from '../../instrument/probe-text.js';
import { NODE_MAJOR } from '../../os/runtimes.js';
import { intercept, patch } from '../patches/patch.js';
import { registration } from '../patches/registration.js';
import { untraced } from '../tracer/runtime.js';
import type { ThreadData } from './async-probe-hooks.js';
import { probeEsmReads } from './esm-reads.js';
import type { Globs } from './filter.js';
import { sourceIn } from './load-result.js';
import { hasHooksThread, hasSyncHooks, isForRequire } from './node-features.js';
import { type AddProbes, listenTo, noteUntraced } from './registry.js';

/** Some releases of each major put this key on what Node has read itself, and run any other CommonJS directly. */
const OWN_READ_MARK = 'shouldBeReloadedByCJSLoader';
let marksOwnReads = NODE_MAJOR === 22;

/** Probes go in last, after every other loader, whichever was registered first. */
export function probeEsm(addProbes: AddProbes, kind: ProbeKind, globs: Globs): void {
  if (hasSyncHooks()) {
    const hookAgain = lastHookOf(addProbes);
    hookAgain(true);
    afterEachRegistration(() => hookAgain(true));
    return;
  }
  let hasLoadHooks = false;
  probeEsmReads(addProbes, () => !hasLoadHooks);
  followOtherLoaders(kind, globs);
  // Where `registerHooks` is faulty, a hook of ours does no more harm than the program's own does, while that is there.
  const hookAgain = lastHookOf(addProbes);
  followLoadHooks((count) => {
    hasLoadHooks = count > 0;
    hookAgain(hasLoadHooks);
  });
}

/**
 * Gives a function that takes our hook away and, if it `isWanted`, registers it anew. Hooks on this thread run around
 * those of the hooks thread, and the newest runs around the older.
 */
function lastHookOf(addProbes: AddProbes): (isWanted: boolean) => void {
  const relayLoad: LoadHookSync = (url, context, nextLoad) => {
    const result = nextLoad(url, context);
    if (isForRequire(context)) return result;
    const source = untraced(() => sourceIn(url, result, isSupplied(result)));
    if (source && 'reason' in source) noteUntraced(source.file, source.reason);
    if (!source || 'reason' in source) return result;
    const code = addProbes(source);
    return code === source.code ? result : { ...result, format: source.goal, source: code };
  };
  const { registerHooks } = Module;
  let ours: ModuleHooks | undefined;
  return (isWanted) => {
    ours?.deregister();
    ours = isWanted ? registerHooks({ load: relayLoad }) : undefined;
  };
}

function afterEachRegistration(after: (hooks: ModuleHooks) => void): void {
  patch(Module, 'registerHooks', {
    apply(target, self, args): unknown {
      const hooks = Reflect.apply(target, self, args) as ModuleHooks;
      after(hooks);
      return hooks;
    },
  });
}

/** Tells how many load hooks the program has on this thread, whenever that changes. */
function followLoadHooks(onChange: (count: number) => void): void {
  const loading = new Set<unknown>();
  let isFollowing = false;
  afterEachRegistration((hooks) => {
    if (!Reflect.get(hooks, 'load')) return;
    onChange(loading.add(hooks).size);
    if (isFollowing) return;
    isFollowing = true;
    intercept(Object.getPrototypeOf(hooks), 'deregister', (_, self) => () => {
      if (loading.delete(self)) onChange(loading.size);
    });
  });
}

/**
 * The hooks thread gives no text for CommonJS unless a loader there does. Where
 * `registerHooks` is faulty, Node runs every such text directly.
 */
function isSupplied(result: LoadFnOutput): boolean {
  marksOwnReads ||= OWN_READ_MARK in result;
  if (result.format !== 'commonjs') return false;
  return hasHooksThread() || !hasSyncHooks() || (marksOwnReads && !(OWN_READ_MARK in result));
}

/** A hooks thread takes long to start, so we join one only when the program has it anyway. */
function followOtherLoaders(kind: ProbeKind, { include, exclude, root }: Globs): void {
  const { register: original } = Module;
  const registerOurs = (): void => {
    const { port1, port2: port } = new MessageChannel();
    const data: ThreadData = { port, kind, globs: { include, exclude, root }, cells: registration().cells };
    original(pathToFileURL(OWN_FILES.probeHooks), { data, transferList: [port] });
    listenTo(port1);
  };
  // The test runner's mocks start the thread past `module.register`.
  if (hasHooksThread() || nodeOptions().includes('--experimental-test-module-mocks')) registerOurs();
  patch(Module, 'register', {
    apply(target, self, args): void {
      Reflect.apply(target, self, args);
      untraced(registerOurs);
    },
  });
}
