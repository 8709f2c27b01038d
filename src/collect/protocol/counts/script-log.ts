// Under `run --counts --sampler external` the command names the samples, and must know where the probes are. Each
// thread appends that to a file in the journals' folder before a module's first statement, and so before any sample.
import { closeSync, fstatSync, openSync, readdirSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../../model/errors.js';
import { uniqueName } from '../../core/identity.js';
import type { ModuleDescription } from '../trace/events.js';

const ENDING = '.probes';
/** Each entry is its length, and then a description as V8 serializes it. */
const LENGTH_BYTES = 4;

/** The thread's side. The returned function throws if the entry cannot be written. */
export function scriptLogIn(directory: string): (module: ModuleDescription) => void {
  const path = join(directory, `.${process.pid}-${uniqueName()}${ENDING}`);
  const { serialize } = process.getBuiltinModule('node:v8');
  return (module) => {
    const bytes = serialize(module);
    const entry = Buffer.concat([Buffer.alloc(LENGTH_BYTES), bytes]);
    entry.writeUInt32LE(bytes.length);
    const fd = openSync(path, 'a', 0o600);
    try {
      for (let at = 0; at < entry.length; ) at += writeSync(fd, entry, at);
    } finally {
      closeSync(fd);
    }
  };
}

/** The command's side. Each call of the returned function gives the entries that are new. */
export function followScriptLogs(directory: string): () => ModuleDescription[] {
  const offsets = new Map<string, number>();
  const { deserialize } = process.getBuiltinModule('node:v8');
  function readOn(name: string): ModuleDescription[] {
    const start = offsets.get(name) ?? 0;
    const bytes = attempt(() => bytesFrom(join(directory, name), start)) ?? Buffer.alloc(0);
    const modules: ModuleDescription[] = [];
    let at = 0;
    while (at + LENGTH_BYTES <= bytes.length) {
      const end = at + LENGTH_BYTES + bytes.readUInt32LE(at);
      if (end > bytes.length) break;
      modules.push(deserialize(bytes.subarray(at + LENGTH_BYTES, end)));
      at = end;
    }
    offsets.set(name, start + at);
    return modules;
  }
  return () => (attempt(() => readdirSync(directory)) ?? []).filter((name) => name.endsWith(ENDING)).flatMap(readOn);
}

function bytesFrom(path: string, offset: number): Buffer {
  const fd = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(Math.max(fstatSync(fd).size - offset, 0));
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, offset));
  } finally {
    closeSync(fd);
  }
}
