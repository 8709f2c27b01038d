import Module from 'node:module';
import { nodeOptions } from '../../core/command-line.js';
import { copyOf } from '../../core/cross-realm.js';
import { isAtLeast, NODE_MAJOR } from '../../os/runtimes.js';

/**
 * The first release of each major in which `registerHooks` works. Before it, any load hook has CommonJS that an ES
 * module imports run with a `require` that lacks `cache` and `extensions`. Node 23 has none.
 */
const SYNC_HOOKS_SINCE: Readonly<Record<number, string>> = { 22: '22.22.3', 23: '24.0.0', 24: '24.11.1', 25: '25.1.0' };

const HAS_SYNC_HOOKS = typeof Module.registerHooks === 'function' && isAtLeast(SYNC_HOOKS_SINCE[NODE_MAJOR] ?? '0.0.0');

export function hasSyncHooks(): boolean {
  return HAS_SYNC_HOOKS;
}

/** Whether a hook is called for a `require`. Some releases give the conditions as a set. */
export function isForRequire({ conditions = [] }: { conditions?: readonly string[] | ReadonlySet<string> }): boolean {
  return 'has' in conditions ? conditions.has('require') : copyOf(conditions).includes('require');
}

/** Whether a loader has been registered already, or is about to be by a flag. */
export function hasHooksThread(): boolean {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  return (
    copyOf(moduleLoadList).includes('NativeModule internal/modules/esm/hooks') ||
    /--(?:experimental-)?loader\b/.test(nodeOptions())
  );
}
