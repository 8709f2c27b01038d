import { attempt, codeOf } from '../../../../model/errors.js';
import { Snapshot } from '../stack/snapshot.js';
import { syscall } from '../system-calls.js';
import { type ByteSource, readUpTo, wordAt } from '../target-memory.js';

// ptrace(2). A thread is traced only for the moment of one sample, since a traced thread stops at every signal until
// its tracer lets it go on. If the tracer dies, the kernel lets it go on.

const REQUEST = { getRegisters: 12, detach: 17, seize: 0x4206, interrupt: 0x4207 } as const;
const WAIT = { byId: 1, stopped: 2, exited: 4, keep: 0x1000000, anyThread: 0x40000000 } as const;
/** In `siginfo_t`. */
const INFO = { bytes: 128, code: 8, status: 24, trapped: 4 } as const;
/** In `user_regs_struct`. */
const SLOT = { count: 27, systemCall: 15, pc: 16, sp: 19 } as const;
const SLOT_OF_DWARF_REGISTER = [10, 12, 11, 5, 13, 14, 4, 19, 9, 8, 7, 6, 3, 2, 1, 0];

export interface Stop {
  readonly snapshot: Snapshot;
  /** The number of the one that it was in, or -1. */
  readonly systemCall: number;
}

/** A filter of system calls refuses this with another error than that of a thread which is not traced. */
export function allowsPtrace(): boolean {
  try {
    syscall('ptrace', REQUEST.detach, process.pid, 0, 0);
    return true;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** Stops a running thread, copies it, and lets it go on. `undefined` if it has ended, or has another tracer. */
export function stopBriefly(tid: number, memory: ByteSource, stackBytes: number): Stop | undefined {
  if (attempt(() => syscall('ptrace', REQUEST.seize, tid, 0, 0)) === undefined) return undefined;
  attempt(() => syscall('ptrace', REQUEST.interrupt, tid, 0, 0));
  // Keeping the stop unreported keeps its signal too, should this process die now.
  const info = waitFor(tid, WAIT.stopped | WAIT.exited | WAIT.keep);
  if (!info) return undefined;
  if (info.readInt32LE(INFO.code) === INFO.trapped) {
    const stop = attempt(() => copy(tid, memory, stackBytes));
    // A stop of ours has an event in its upper byte. Any other is for a signal that the thread was about to get.
    const status = info.readInt32LE(INFO.status);
    if (attempt(() => syscall('ptrace', REQUEST.detach, tid, 0, status < 256 ? status : 0)) !== undefined) return stop;
  }
  // It has ended or is being killed, and its parent hears of that only after its tracer has.
  waitFor(tid, WAIT.exited);
  return undefined;
}

function waitFor(tid: number, options: number): Buffer | undefined {
  const info = Buffer.alloc(INFO.bytes);
  for (;;) {
    try {
      syscall('waitid', WAIT.byId, tid, info, options | WAIT.anyThread, 0);
      return info;
    } catch (error) {
      if (codeOf(error) !== 'EINTR') return undefined;
    }
  }
}

function copy(tid: number, memory: ByteSource, stackBytes: number): Stop {
  const registers = Buffer.allocUnsafe(8 * SLOT.count);
  syscall('ptrace', REQUEST.getRegisters, tid, 0, registers);
  const sp = wordAt(registers, 8 * SLOT.sp);
  const register = (number: number): number =>
    number < 16 ? wordAt(registers, 8 * SLOT_OF_DWARF_REGISTER[number]) : Number.NaN;
  const snapshot = new Snapshot(memory, wordAt(registers, 8 * SLOT.pc), sp, readUpTo(memory, sp, stackBytes), register);
  return { snapshot, systemCall: registers.readInt32LE(8 * SLOT.systemCall) };
}
