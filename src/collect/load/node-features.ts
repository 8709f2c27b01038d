import Module from 'node:module';

/** Node's options, from the command line and from the environment. */
export function nodeOptions(): string {
  return `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
}

export function hasSyncHooks(): boolean {
  return typeof Module.registerHooks === 'function';
}
