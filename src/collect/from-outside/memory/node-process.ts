import { randomUUID } from 'node:crypto';
import { attempt } from '../../../model/errors.js';
import type { Process } from '../../../model/recording.js';
import { commandLine } from '../../core/command-line.js';
import { linkOfProc, listProc, readProc, statusOf } from '../../os/proc.js';
import { AddressSpace } from './address-space.js';
import { type Binaries, type Binary, SYMBOL } from './elf/binary.js';
import { type Layout, layoutOf } from './heap/layout.js';
import { offsetOfStoredResult } from './stack/instructions.js';
import { NativeSites } from './stack/native-sites.js';
import { readExactly, readStdString, readUpTo, readWord, unlessTorn, wordAt } from './target-memory.js';

export interface WorkerFacts {
  readonly threadId: number;
  readonly name: string;
  readonly loop: number;
}

/** Offsets in `uv_loop_t`, and that of the count of iterations in its internal fields. */
const LOOP = { handles: 16, internalFields: 40, iterations: 8 } as const;
/** A `Worker` has its id, the address of its stack, and then its name. */
const WORKER_NAME_AFTER_ID = 16;
/** An object points past the first two words of its class's table. */
const VTABLE_HEADER_BYTES = 16;
const MAX_FRAME_BYTES = 16 * 1024;

const layouts = new WeakMap<Binary, Layout>();

/** A Node process that can be read. The constructor throws the system's error, a `TornRead` or an `UnknownLayout`. */
export class NodeProcess {
  readonly pid: number;
  readonly space: AddressSpace;
  readonly layout: Layout;
  readonly sites: NativeSites;
  facts: Process;

  constructor(pid: number, binaries: Binaries, parentPid?: number) {
    this.pid = pid;
    this.space = new AddressSpace(pid, binaries);
    try {
      this.layout = layouts.get(this.space.node) ?? layoutOf(this.space.node);
      layouts.set(this.space.node, this.layout);
      this.sites = new NativeSites(this.space);
      const cwd = linkOfProc(`${pid}/cwd`) || undefined;
      const command = commandLine(readProc(`${pid}/cmdline`).replace(/\0+$/, '').split('\0'), cwd);
      this.facts = {
        id: `${pid}:${randomUUID()}`,
        pid,
        parentPid: parentPid ?? Number(statusOf(`${pid}`).PPid),
        command,
        cwd,
      };
      this.learnVersion();
    } catch (error) {
      this.space.close();
      throw error;
    }
  }

  /** A process that is just starting has not set it yet, and a brief one may be gone by its first slice. */
  learnVersion(): void {
    if (this.facts.runtime) return;
    const version = unlessTorn(() => readStdString(this.space.memory, this.space.addressOf(SYMBOL.versions) ?? 0, 64));
    if (version && /^\d+\.\d+/.test(version)) this.facts = { ...this.facts, runtime: `node ${version}` };
  }

  get mainLoop(): number | undefined {
    return this.space.addressOf(SYMBOL.mainLoop);
  }

  threadIds(): number[] {
    return (attempt(() => listProc(`${this.pid}/task`)) ?? []).map(Number);
  }

  /** Where an event loop counts how often it has gone round. It has no such place until it is set up. */
  counterOf(loop: number): number | undefined {
    const fields = unlessTorn(() => readWord(this.space.memory, loop + LOOP.internalFields));
    return fields ? fields + LOOP.iterations : undefined;
  }

  /** The frame of `Worker::Run` holds a pointer to the `Worker`, and right after that its event loop. */
  workerAt(start: number, end: number): WorkerFacts | undefined {
    const { memory } = this.space;
    const vtable = (this.space.addressOf(SYMBOL.workerClass) ?? Number.NaN) + VTABLE_HEADER_BYTES;
    const frame = readUpTo(memory, start, Math.min(end - start, MAX_FRAME_BYTES));
    for (let at = 0; at + 8 + LOOP.handles + 8 <= frame.length; at += 8) {
      const [worker, loop] = [wordAt(frame, at), start + at + 8];
      const facts = unlessTorn(() => {
        // The loop's handles are a ring, whose first points back to it.
        if (
          readWord(memory, worker) !== vtable ||
          readWord(memory, wordAt(frame, at + 8 + LOOP.handles) + 8) !== loop + LOOP.handles
        )
          return undefined;
        const idAt = worker + this.#workerIdOffset();
        const threadId = readWord(memory, idAt);
        return threadId < 2 ** 31
          ? { threadId, name: readStdString(memory, idAt + WORKER_NAME_AFTER_ID, 4096), loop }
          : undefined;
      });
      if (facts) return facts;
    }
    return undefined;
  }

  /** No symbol gives it, so it is read from the instruction with which the constructor stores a new id. */
  #workerIdOffset(): number {
    const { node, memory, bias } = this.space;
    const { named } = node.symbols;
    const maker = [...named.values()].find(
      ({ name }) => name.startsWith(SYMBOL.workerConstructor) && !name.includes('.'),
    );
    const allocate = named.get(SYMBOL.nextThreadId);
    if (!maker || !allocate) return Number.NaN;
    return (
      offsetOfStoredResult(readExactly(memory, bias + maker.address, maker.bytes), maker.address, allocate.address) ??
      Number.NaN
    );
  }
}
