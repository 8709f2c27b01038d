/** A function's identity: absolute path, 1-based line and name, in original sources. */
export interface FunctionId {
  readonly file: string;
  readonly line: number;
  readonly name: string;
  /** For people to read, where it has no name: `filter callback in rank`. It is no part of the identity. */
  readonly description?: string;
  /** Its source map says so, though its path does not. That is no part of the identity either. */
  readonly isThirdParty?: boolean;
}

/** The file of a row with no source, as in pstats. */
export const NO_FILE = '~';

export const ANONYMOUS = '<anonymous>';
export const MODULE = '<module>';

export function sourceless(name: string): FunctionId {
  return { file: NO_FILE, line: 0, name };
}

export function builtIn(name: string): FunctionId {
  return sourceless(`<built-in method ${name}>`);
}

export const GC: FunctionId = sourceless('<GC>');
export const NATIVE: FunctionId = sourceless('<native>');
export const IDLE: FunctionId = sourceless('<idle>');
export const AWAIT: FunctionId = sourceless('<await>');
/** Node's own work that no function of the program asked for, once its frames are folded. */
export const RUNTIME: FunctionId = sourceless('<runtime>');

export type FunctionKind = 'own' | 'dependency' | 'node' | 'builtin' | 'native' | 'gc' | 'idle' | 'await';

const KIND_OF_NAME: ReadonlyMap<string, FunctionKind> = new Map([
  [GC.name, 'gc'],
  [NATIVE.name, 'native'],
  [IDLE.name, 'idle'],
  [AWAIT.name, 'await'],
  [RUNTIME.name, 'node'],
]);

export function kindOf({ file, name, isThirdParty }: FunctionId): FunctionKind {
  // A native frame may carry a name: `<native> spawn`.
  if (file === NO_FILE) return KIND_OF_NAME.get(name.split(' ', 1)[0]) ?? 'builtin';
  if (file.startsWith('node:')) return 'node';
  return isThirdParty || /(^|[\\/])(node_modules|site-packages)[\\/]/.test(file) ? 'dependency' : 'own';
}

/** The identity alone, as data outputs give it. */
export function withoutDescription({ file, line, name }: FunctionId): FunctionId {
  return { file, line, name };
}

/** Equal for equal identities, whatever characters they hold. */
export function keyOf({ file, line, name }: FunctionId): string {
  return `${line}:${file.length}:${file}${name}`;
}
