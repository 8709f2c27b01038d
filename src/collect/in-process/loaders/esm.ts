import Module, { type LoadFnOutput, type LoadHookSync } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { OWN_FILES } from '../../core/own-files.js';
import { patch } from '../patches/patch.js';
import { registration } from '../patches/registration.js';
import { untraced } from '../tracer/runtime.js';
import { probeEsmReads } from './esm-reads.js';
import type { Globs } from './filter.js';
import { sourceIn } from './load-result.js';
import { hasHooksThread, hasSyncHooks, isForRequire } from './node-features.js';
import type { ThreadData } from './probe-thread.js';
import { type AddProbes, listenTo, noteUntraced } from './registry.js';

const MARKS_OWN_READS = /^22\.(?:2[3-9]|[3-9]\d)\./.test(process.versions.node);

/** Probes go in last, after every other loader, whichever was registered first. */
export function probeEsm(addProbes: AddProbes, globs: Globs): void {
  if (hasSyncHooks()) {
    hookOnThisThread(addProbes);
  } else {
    probeEsmReads(addProbes);
    followOtherLoaders(globs);
  }
}

/** These hooks run around those of the hooks thread, and the newest runs around the older. */
function hookOnThisThread(addProbes: AddProbes): void {
  const load: LoadHookSync = (url, context, nextLoad) => {
    const result = nextLoad(url, context);
    if (isForRequire(context)) return result;
    const source = untraced(() => sourceIn(url, result, isSupplied(result)));
    if (source && 'reason' in source) noteUntraced(source.file, source.reason);
    if (!source || 'reason' in source) return result;
    const code = addProbes(source);
    return code === source.code ? result : { ...result, format: source.goal, source: code };
  };
  const { registerHooks: original } = Module;
  let ours = original({ load });
  patch(Module, 'registerHooks', {
    apply(target, self, args): unknown {
      const theirs = Reflect.apply(target, self, args);
      ours.deregister();
      ours = original({ load });
      return theirs;
    },
  });
}

/**
 * The hooks thread gives no text for CommonJS unless a loader there does. Node 22 marks one that it has read itself.
 */
function isSupplied(result: LoadFnOutput): boolean {
  if (result.format !== 'commonjs') return false;
  return hasHooksThread() || (MARKS_OWN_READS && !('shouldBeReloadedByCJSLoader' in result));
}

/** A hooks thread takes long to start, so we join one only when the program has it anyway. */
function followOtherLoaders({ include, exclude, root }: Globs): void {
  const { register: original } = Module;
  const registerOurs = (): void => {
    const { port1, port2: port } = new MessageChannel();
    const data: ThreadData = { port, globs: { include, exclude, root }, cells: registration().cells };
    original(pathToFileURL(OWN_FILES.probeHooks), { data, transferList: [port] });
    listenTo(port1);
  };
  if (hasHooksThread()) registerOurs();
  patch(Module, 'register', {
    apply(target, self, args): void {
      Reflect.apply(target, self, args);
      untraced(registerOurs);
    },
  });
}
