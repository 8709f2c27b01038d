import { readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { plural } from '../model/display.js';
import { CalltimeError, codeOf, systemCauseOf } from '../model/errors.js';
import type { Process, Recording, Unit } from '../model/recording.js';
import { merge, withNotes } from '../model/transforms.js';
import { withNotesOnUnsaved } from '../model/unsaved.js';
import { DamagedError, type Input } from './format.js';
import { openInput } from './input.js';
import { checkMemory, memoryOfRows } from './limits.js';
import { byteReader, STDIN } from './read-bytes.js';
import { FORMATS } from './registry.js';
import { unknownFileMessage, whyNotRead } from './unknown.js';

/** What one file holds. */
interface NamedParts {
  readonly name: string;
  readonly parts: readonly Recording[];
}

/** A file's bytes, or the recording that they hold. */
export type FileContent = Pick<Input, 'bytes' | 'payloads'> | { readonly recording: Recording };

export interface ReadAhead {
  /** The file at this place in the list, if it is ready. Files are taken in order. */
  take(index: number): FileContent | undefined;
  stop(): void;
}

export interface ReadOptions {
  /** Called before each file, with how many are done. */
  readonly onProgress?: (done: number, total: number, path: string) => void;
  /** Tried before the formats, on each file. */
  readonly readFirst?: (input: Input) => Recording | undefined;
  /** A `byteReader` to share between calls. */
  readonly readBytes?: (path: string) => Buffer;
  /** Is given the paths of all files, before the first is read. */
  readonly startReadAhead?: (paths: readonly string[]) => ReadAhead | undefined;
  /** Tells the processes that are known to run no more. */
  readonly hasEnded?: (process: Process) => boolean;
}

class ForeignError extends DamagedError {}

/** Tells the format by the content. `name` is for messages. */
export function readRecording(bytes: Uint8Array, name: string): Recording {
  return naming(name, () => merge(parse(openInput(bytes, name))));
}

/** Merges files, the files in folders, and stdin for `-`, holding one at a time. */
export function readPaths(
  paths: readonly string[],
  { onProgress, readFirst, readBytes = byteReader(), startReadAhead, hasEnded }: ReadOptions = {},
): Recording {
  const listings = paths.map((path) => (isFolder(path) ? naming(path, () => filesIn(path)) : undefined));
  const allFiles = paths.flatMap((path, index) => listings[index] ?? path);
  const readAhead = startReadAhead?.(allFiles);
  const notes: string[] = [];
  let done = 0;

  function read(path: string): NamedParts {
    const index = done++;
    onProgress?.(index, allFiles.length, path);
    const name = nameOf(path);
    const content: FileContent = readAhead?.take(index) ?? { bytes: readBytes(path) };
    if ('recording' in content) return { name, parts: [content.recording] };
    return { name, parts: parse({ ...openInput(content.bytes, name), payloads: content.payloads }, readFirst) };
  }

  function* recordings(): Generator<NamedParts> {
    for (const [index, path] of paths.entries()) {
      const files = listings[index];
      if (files) yield* readFolder(path, files, read, notes);
      else yield naming(nameOf(path), () => read(path));
    }
  }

  try {
    return withNotesOnUnsaved(withNotes(mergeNamed(recordings()), notes), hasEnded);
  } finally {
    readAhead?.stop();
  }
}

const UNIT_WORDS: Readonly<Record<Unit, string>> = { seconds: 'time', bytes: 'bytes', count: 'plain counts' };

/** Like `merge`, but says which inputs cannot be added. */
function mergeNamed(inputs: Iterable<NamedParts>): Recording {
  function* checked(): Generator<Recording> {
    let first: { name: string; unit: Unit } | undefined;
    let memory = 0;
    for (const { name, parts } of inputs) {
      const [{ unit }] = parts;
      first ??= { name, unit };
      if (unit !== first.unit) {
        const [these, those] = [UNIT_WORDS[unit], UNIT_WORDS[first.unit]];
        throw new CalltimeError(`cannot add ${name} (${these}) to ${first.name} (${those}); report them separately`);
      }
      const isFirst = memory === 0;
      for (const part of parts) memory += memoryOfRows(part);
      if (!isFirst) naming(name, () => checkMemory('it and the inputs before it', memory));
      yield* parts;
    }
  }
  return merge(checked());
}

/** The files directly in a folder, in order. Hidden ones are left out: they include half-written replacements. */
export function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !entry.name.startsWith('.'))
    .filter((entry) => (entry.isSymbolicLink() ? statsOf(join(folder, entry.name)) : entry)?.isFile())
    .map((entry) => join(folder, entry.name))
    .sort();
}

function parse(input: Input, readFirst?: ReadOptions['readFirst']): Recording[] {
  const early = readFirst?.(input);
  if (early) return [early];
  const lookalike = whyNotRead(input);
  if (lookalike) throw new ForeignError(lookalike);
  for (const format of FORMATS) {
    const recording = format.read?.(input);
    if (recording) return Array.isArray(recording) ? recording : [recording];
  }
  throw new ForeignError(unknownFileMessage(input));
}

/** Processes may be writing and deleting here, so no one file fails the folder. */
function* readFolder(
  folder: string,
  files: readonly string[],
  read: (path: string) => NamedParts,
  notes: string[],
): Generator<NamedParts> {
  const foreign: string[] = [];
  const faults: string[] = [];
  let found = 0;
  for (const path of files) {
    try {
      yield read(path);
      found++;
    } catch (error) {
      if (error instanceof ForeignError) foreign.push(path);
      else if (codeOf(error) !== 'ENOENT') faults.push(`skipped ${path}: ${causeOf(error)}`);
    }
  }
  if (foreign.length > 0) {
    const named = foreign.slice(0, 3).join(', ') + (foreign.length > 3 ? ', ...' : '');
    faults.push(`skipped ${plural(foreign.length, 'file that is no profile', 'files that are no profiles')}: ${named}`);
  }
  if (found === 0) throw new CalltimeError(`${folder}: no profile in this folder${faults[0] ? `; ${faults[0]}` : ''}`);
  for (const fault of faults) notes.push(fault);
}

function nameOf(path: string): string {
  return path === STDIN ? 'stdin' : path;
}

export function isFolder(path: string): boolean {
  return path !== STDIN && (statsOf(path)?.isDirectory() ?? false);
}

export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // Opening it gives the cause.
    return undefined;
  }
}

function naming<Result>(name: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw new CalltimeError(`${name}: ${causeOf(error)}`, { cause: error });
  }
}

/** Rethrows what is neither the file's fault nor the system's, because that is a bug. */
function causeOf(error: unknown): string {
  if (error instanceof CalltimeError) return error.message;
  const systemCause = systemCauseOf(error);
  if (codeOf(error) && systemCause) return systemCause;
  throw error;
}
