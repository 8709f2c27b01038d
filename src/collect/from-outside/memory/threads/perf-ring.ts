import { closeSync } from 'node:fs';
import { attempt } from '../../../../model/errors.js';
import { Snapshot } from '../stack/snapshot.js';
import { mapShared, type SharedMapping, syscall } from '../system-calls.js';
import { type ByteSource, wordAt } from '../target-memory.js';

// perf_event_open(2). The kernel copies a running thread's registers and stack at each tick of its CPU time, and notes
// when it leaves a core and comes back.

export interface RingOptions {
  readonly intervalMs: number;
  readonly stackBytes: number;
  /** Only a privileged user gets ticks that fall in the kernel. They have the stack from which it was entered. */
  readonly includesKernel: boolean;
  /** How long the reader may be held up before samples are lost. */
  readonly slackMs: number;
}

/** Times are on the monotonic clock. */
export interface RingReader {
  /** The snapshot is good only during the call. */
  onSample(timeMs: number, snapshot: Snapshot): void;
  onSwitch(timeMs: number, to: 'running' | 'preempted' | 'blocked'): void;
  /** The ring was full. */
  onLost(timeMs: number): void;
  onExit(timeMs: number): void;
}

export const IGNORING: RingReader = { onSample() {}, onSwitch() {}, onLost() {}, onExit() {} };

const PAGE_BYTES = 4096;
const ATTRIBUTE = {
  bytes: 112,
  period: 16,
  sampleType: 24,
  flags: 40,
  watermark: 48,
  registers: 80,
  stack: 88,
  clock: 92,
};
const TYPE_SOFTWARE = 1;
const SAMPLE = { time: 1 << 2, registers: 1 << 12, stack: 1 << 13 };
const FLAG = {
  noKernel: 1 << 5,
  task: 1 << 13,
  watermark: 1 << 14,
  timeInAll: 1 << 18,
  clock: 1 << 25,
  switches: 1 << 26,
};
const CLOCK_MONOTONIC = 1;
const CLOSE_ON_EXEC = 8;
/** ax, bx, cx, dx, si, di, bp, sp, ip, and r8 to r15. */
const REGISTER_MASK = 0xff01ff;
const REGISTER_COUNT = 17;
const SAMPLE_HEAD_BYTES = 8 * (REGISTER_COUNT + 5);
const SLOT = { sp: 7, pc: 8 };
const SLOT_OF_DWARF_REGISTER = [0, 3, 2, 1, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16];
const RECORD = { lost: 2, exit: 4, sample: 9, switch: 14 };
const SWITCH = { bytes: 16, out: 1 << 13, preempted: 1 << 14 };
const CONTROL = { head: 1024, tail: 1032 };
const MIN_SAMPLES = 4;
const MAX_RING_BYTES = 16 * 1024 * 1024;

function openEvent(tid: number, { intervalMs, stackBytes, includesKernel }: RingOptions): number {
  const attribute = Buffer.alloc(ATTRIBUTE.bytes);
  attribute.writeUInt32LE(TYPE_SOFTWARE, 0);
  attribute.writeUInt32LE(ATTRIBUTE.bytes, 4);
  attribute.writeBigUInt64LE(BigInt(Math.round(Math.min(intervalMs, 1e9) * 1e6)), ATTRIBUTE.period);
  attribute.writeUInt32LE(SAMPLE.time | SAMPLE.registers | SAMPLE.stack, ATTRIBUTE.sampleType);
  const flags = FLAG.task | FLAG.watermark | FLAG.timeInAll | FLAG.clock | FLAG.switches;
  attribute.writeUInt32LE(flags | (includesKernel ? 0 : FLAG.noKernel), ATTRIBUTE.flags);
  // Nobody waits to be woken, and waking would cost the target.
  attribute.writeUInt32LE(MAX_RING_BYTES, ATTRIBUTE.watermark);
  attribute.writeUInt32LE(REGISTER_MASK, ATTRIBUTE.registers);
  attribute.writeUInt32LE(stackBytes, ATTRIBUTE.stack);
  attribute.writeInt32LE(CLOCK_MONOTONIC, ATTRIBUTE.clock);
  return syscall('perfEventOpen', attribute, tid, -1, -1, CLOSE_ON_EXEC);
}

/** Whether this process may use perf events, tried on itself. */
export function allowsPerfEvents(includesKernel: boolean): boolean {
  const ring = attempt(
    () => new PerfRing(0, { readInto: () => 0 }, { intervalMs: 1000, stackBytes: 8, includesKernel, slackMs: 0 }),
  );
  ring?.close();
  return ring !== undefined;
}

export class PerfRing {
  readonly #fd: number;
  readonly #memory: ByteSource;
  readonly #mapping: SharedMapping;
  readonly #data: Buffer;
  /** The low half of the head, which is enough to tell how far ahead it is. */
  readonly #head: Uint32Array;
  readonly #sharedTail: BigUint64Array;
  readonly #sampleBytes: number;
  #tail = 0;
  /** Positions in the ring, for `changesAhead`. */
  readonly #ahead = { tested: 0, lastChange: -1, outcome: false };

  /** `tid` 0 is the calling thread. */
  constructor(tid: number, memory: ByteSource, options: RingOptions) {
    this.#memory = memory;
    this.#sampleBytes = options.stackBytes + SAMPLE_HEAD_BYTES;
    this.#fd = openEvent(tid, options);
    try {
      this.#mapping = mapRing(this.#fd, options);
    } catch (error) {
      closeSync(this.#fd);
      throw error;
    }
    const { bytes } = this.#mapping;
    this.#data = bytes.subarray(PAGE_BYTES);
    this.#head = new Uint32Array(bytes.buffer, CONTROL.head, 1);
    this.#sharedTail = new BigUint64Array(bytes.buffer, CONTROL.tail, 1);
  }

  get unreadBytes(): number {
    return (Atomics.load(this.#head, 0) - this.#tail) >>> 0;
  }

  get bytes(): number {
    return this.#data.length;
  }

  /** Whether the last unread record says that the thread has blocked. The end of a sample may look the same. */
  get endsWithBlock(): boolean {
    const at = (this.#tail + this.unreadBytes - SWITCH.bytes) % this.#data.length;
    const flags = this.#data.readUInt16LE(at + 4) & (SWITCH.out | SWITCH.preempted);
    return this.#data.readUInt32LE(at) === RECORD.switch && flags === SWITCH.out;
  }

  /** Reads the records in the next `length` bytes, which `unreadBytes` gave. */
  read(length: number, reader: RingReader): void {
    for (const end = this.#tail + length; this.#tail < end; ) this.#tail += this.#readAt(this.#tail, reader);
    Atomics.store(this.#sharedTail, 0, BigInt(this.#tail));
  }

  /**
   * Whether the test comes out otherwise for a later sample than for the one that is being read, or may have for one
   * that was lost. The test is always the same.
   */
  changesAhead(test: (snapshot: Snapshot) => boolean): boolean {
    const ahead = this.#ahead;
    const reader: RingReader = {
      onSample(_, snapshot) {
        const outcome = test(snapshot);
        if (outcome !== ahead.outcome) ahead.lastChange = ahead.tested;
        ahead.outcome = outcome;
      },
      onSwitch: IGNORING.onSwitch,
      onLost() {
        ahead.lastChange = ahead.tested;
      },
      onExit: IGNORING.onExit,
    };
    ahead.tested = Math.max(ahead.tested, this.#tail);
    for (const end = this.#tail + this.unreadBytes; ahead.tested < end; )
      ahead.tested += this.#readAt(ahead.tested, reader);
    // The kernel tells of a loss only when there is room again.
    const isFull = ahead.tested - Number(Atomics.load(this.#sharedTail, 0)) + this.#sampleBytes > this.#data.length;
    return isFull || ahead.lastChange > this.#tail;
  }

  close(): void {
    this.#mapping.unmap();
    closeSync(this.#fd);
  }

  /** Gives the record's size. */
  #readAt(position: number, reader: RingReader): number {
    const data = this.#data;
    const at = position % data.length;
    const size = data.readUInt16LE(at + 6);
    if (at + size <= data.length) this.#dispatch(data, at, size, reader);
    else this.#dispatch(Buffer.concat([data.subarray(at), data.subarray(0, at + size - data.length)]), 0, size, reader);
    return size;
  }

  #dispatch(bytes: Buffer, at: number, size: number, reader: RingReader): void {
    const type = bytes.readUInt32LE(at);
    const timeMs = wordAt(bytes, type === RECORD.sample ? at + 8 : at + size - 8) / 1e6;
    if (type === RECORD.sample) {
      const snapshot = this.#snapshotAt(bytes, at + 16);
      if (snapshot) reader.onSample(timeMs, snapshot);
    } else if (type === RECORD.switch) {
      const flags = bytes.readUInt16LE(at + 4);
      reader.onSwitch(timeMs, !(flags & SWITCH.out) ? 'running' : flags & SWITCH.preempted ? 'preempted' : 'blocked');
    } else if (type === RECORD.lost) {
      reader.onLost(timeMs);
    } else if (type === RECORD.exit) {
      reader.onExit(timeMs);
    }
  }

  /** A word that says whether there are registers, those, the room for the stack, the stack, and how much was filled. */
  #snapshotAt(bytes: Buffer, at: number): Snapshot | undefined {
    if (wordAt(bytes, at) === 0) return undefined;
    const slotAt = (slot: number): number => wordAt(bytes, at + 8 + 8 * slot);
    const room = slotAt(REGISTER_COUNT);
    const start = at + 16 + 8 * REGISTER_COUNT;
    const stack = bytes.subarray(start, start + (room > 0 ? wordAt(bytes, start + room) : 0));
    const register = (number: number): number => (number < 16 ? slotAt(SLOT_OF_DWARF_REGISTER[number]) : Number.NaN);
    return new Snapshot(this.#memory, slotAt(SLOT.pc), slotAt(SLOT.sp), stack, register);
  }
}

/** A ring is locked in memory, of which a user has only so much. A smaller one is better than none. */
function mapRing(fd: number, { intervalMs, stackBytes, slackMs }: RingOptions): SharedMapping {
  const sizeFor = (samples: number): number => 2 ** Math.ceil(Math.log2(Math.max(samples * stackBytes, PAGE_BYTES)));
  const smallest = sizeFor(MIN_SAMPLES);
  for (let bytes = Math.min(sizeFor(slackMs / intervalMs), MAX_RING_BYTES); bytes > smallest; bytes /= 2) {
    const mapping = attempt(() => mapShared(fd, PAGE_BYTES + bytes));
    if (mapping) return mapping;
  }
  return mapShared(fd, PAGE_BYTES + smallest);
}
