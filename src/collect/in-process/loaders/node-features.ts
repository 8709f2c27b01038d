import Module from 'node:module';
import { nodeOptions } from '../../core/command-line.js';
import { copyOf } from '../../core/cross-realm.js';

const HAS_SYNC_HOOKS = typeof Module.registerHooks === 'function';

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
