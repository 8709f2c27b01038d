import Module from 'node:module';

/** Node's options, from the command line and from the environment. */
export function nodeOptions(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}

export function hasSyncHooks(): boolean {
  return typeof Module.registerHooks === 'function';
}

/** Whether a loader has been registered already, or is about to be by a flag. */
export function hasHooksThread(): boolean {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  return (
    moduleLoadList.includes('NativeModule internal/modules/esm/hooks') ||
    /--(?:experimental-)?loader\b/.test(nodeOptions())
  );
}
