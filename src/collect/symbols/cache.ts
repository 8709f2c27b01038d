import { readdirSync, readFileSync, rmSync, type Stats, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { createFolder, replaceFile } from '../../formats/files.js';
import { SIZE_BYTES } from '../../model/quantities.js';
import { copyOf } from '../core/cross-realm.js';
import { OWN_FILES } from '../core/own-files.js';
import { warnOnce } from '../core/warn.js';
import { readBytes } from './read-source.js';

const DEFAULT_MAX_BYTES = 500e6;
/** The folder is measured about once for each such share of the bound that is written. */
const TRIM_SHARE = 1 / 16;
const BLOCK_BYTES = 4096;
/** An entry, or the temporary file of a writer that was killed. Nothing else is ever deleted. */
const OUR_FILE = /^\.?[0-9a-f]{40}(\..*\.tmp)?$/;

type Warn = (message: string) => void;

/** Loaded on first use, as most threads of a sampled program need neither, and kept, as the program may mock them. */
let createHash: typeof import('node:crypto').createHash | undefined;
let zlibCrc32: typeof import('node:zlib').crc32 | undefined;
let buildId: string | undefined;

export function crc32(bytes: Uint8Array): number {
  zlibCrc32 ??= process.getBuiltinModule('node:zlib').crc32;
  return zlibCrc32(bytes);
}

export function sha1(...parts: readonly (string | Uint8Array)[]): string {
  createHash ??= process.getBuiltinModule('node:crypto').createHash;
  const hash = createHash('sha1');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Changes whenever our code does. It goes into each key, so that no entry outlives the code that made it. */
export function codeVersion(): string {
  buildId ??= readFileSync(OWN_FILES.buildId, 'latin1');
  return buildId;
}

/**
 * Results of work on source text, kept between runs. An entry is a file: a CRC-32, the number of parts, their
 * lengths, and the parts. Any failure is a miss, since the work can always be done again.
 */
export class Cache {
  readonly #folder: string | undefined;
  readonly #maxBytes: number;

  constructor(env: NodeJS.ProcessEnv = process.env, warn: Warn = warnOnce) {
    this.#maxBytes = maxBytesOf(env.CALLTIME_MAX_CACHE, warn);
    this.#folder = this.#maxBytes > 0 ? privateFolder(env, warn) : undefined;
  }

  get isOn(): boolean {
    return this.#folder !== undefined;
  }

  /** The parts kept under `key`, a SHA-1 in hex, or else the ones that `compute` gives, which are then kept. */
  through(key: string, compute: () => Buffer[]): Buffer[] {
    let parts = this.get(key);
    if (!parts) {
      parts = compute();
      this.set(key, parts);
    }
    return parts;
  }

  get(key: string): Buffer[] | undefined {
    return this.#folder === undefined ? undefined : read(join(this.#folder, key));
  }

  set(key: string, parts: readonly Buffer[]): void {
    const folder = this.#folder;
    if (folder === undefined) return;
    const header = new Uint32Array([0, parts.length, ...parts.map((part) => part.length)]);
    const entry = Buffer.concat([new Uint8Array(header.buffer), ...parts]);
    if (entry.length > this.#maxBytes) return;
    entry.writeUInt32LE(crc32(entry.subarray(4)));
    try {
      replaceFile(join(folder, key), entry, 0o600);
      // The key serves as a random number, so that concurrent runs need no shared tally.
      const lot = Number.parseInt(key.slice(0, 8), 16) / 2 ** 32;
      if (lot * this.#maxBytes * TRIM_SHARE < diskBytes(entry.length)) trim(folder, this.#maxBytes * (1 - TRIM_SHARE));
    } catch {
      // A full or read-only disk only makes the next run slower.
    }
  }
}

let shared: Cache | undefined;

export function userCache(): Cache {
  shared ??= new Cache();
  return shared;
}

function maxBytesOf(text: string | undefined, warn: Warn): number {
  if (!text) return DEFAULT_MAX_BYTES;
  const bytes = text.trim() === '0' ? 0 : SIZE_BYTES.parse(text);
  if (bytes === undefined) warn(`CALLTIME_MAX_CACHE=${text} is ignored: expected 0 or ${SIZE_BYTES.expected}`);
  return bytes ?? DEFAULT_MAX_BYTES;
}

/** Entries are run as code, so a folder that another user could write to is not used. */
function privateFolder({ XDG_CACHE_HOME }: NodeJS.ProcessEnv, warn: Warn): string | undefined {
  try {
    const base = XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache');
    const folder = join(base, 'calltime');
    createFolder(folder, 0o700);
    if (isPrivate(statSync(folder))) return folder;
    warn(`the cache in ${folder} is not used, because another user can write to it: delete the folder`);
  } catch {
    // Containers often have no home folder.
  }
  return undefined;
}

function isPrivate({ uid, mode }: Stats): boolean {
  return !process.geteuid || (uid === process.geteuid() && (mode & 0o022) === 0);
}

function read(file: string): Buffer[] | undefined {
  try {
    // The owner of a folder above ours can have put another in its place since it was checked.
    const entry = readBytes(file, isPrivate);
    if (entry.readUInt32LE(0) !== crc32(entry.subarray(4))) return undefined;
    const count = entry.readUInt32LE(4);
    let end = 8 + 4 * count;
    return Array.from({ length: count }, (_, index) => {
      const start = end;
      end += entry.readUInt32LE(8 + 4 * index);
      return entry.subarray(start, end);
    });
  } catch {
    return undefined;
  }
}

function diskBytes(size: number): number {
  return Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
}

/** Keeps the most recently used entries that fit. */
function trim(folder: string, maxBytes: number): void {
  const entries = copyOf(readdirSync(folder)).flatMap((name) => {
    const stats = OUR_FILE.test(name) && statSync(join(folder, name), { throwIfNoEntry: false });
    return stats ? [{ name, bytes: diskBytes(stats.size), usedMs: Math.max(stats.atimeMs, stats.mtimeMs) }] : [];
  });
  let keptBytes = 0;
  for (const { name, bytes } of entries.sort((a, b) => b.usedMs - a.usedMs)) {
    keptBytes += bytes;
    if (keptBytes > maxBytes) rmSync(join(folder, name), { force: true });
  }
}
