import type { FunctionId } from './functions.js';
import type { Recording } from './recording.js';
import { transformStacks } from './transforms.js';

/** A backslash parts folders only in a Windows path: elsewhere it can be part of a name. */
export function withoutFolder(func: FunctionId): FunctionId {
  const { file } = func;
  const backslash = /^([a-z]:|\\)\\/i.test(file) ? file.lastIndexOf('\\') : -1;
  return { ...func, file: file.slice(Math.max(file.lastIndexOf('/'), backslash) + 1) };
}

/** Keeps only the last part of each path, and merges the functions that then collide. */
export function stripDirs(recording: Recording): Recording {
  return transformStacks(recording, { func: withoutFolder });
}
