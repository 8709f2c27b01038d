import type { Frame } from './frames.js';
import type { Snapshot } from './snapshot.js';
import type { Stack } from './unwinder.js';

/** The registers with which a walk came to a caller. */
export interface Step {
  readonly pc: number;
  readonly sp: number;
  readonly fp: number;
  /** How many frames the walk had by then. */
  readonly inner: number;
}

/** No sample copies more. */
const MAX_BYTES = 64 * 1024;

/**
 * A thread's last whole stack. Most of the next is the same to the byte, and that part is neither
 * walked nor checked against the heap again.
 */
export class LastStack {
  #frames: readonly Frame[] = [];
  #sps: readonly number[] = [];
  /** Outermost first. */
  readonly #steps: Step[] = [];
  /** For each step, the frames from there to the root. */
  readonly #depths: number[] = [];
  /** The stack's bytes, which end where the buffer does. */
  #bytes: Buffer | undefined;
  #end = 0;

  forget(): void {
    this.#steps.length = 0;
  }

  /** Whether a walk that has come this far would go on as the last one did. Ask with a rising `sp`. */
  continues(snapshot: Snapshot, pc: number, sp: number, fp: number): boolean {
    const steps = this.#steps;
    while (steps.length > 0 && steps[steps.length - 1].sp < sp) steps.pop();
    if (steps.length === 0 || !this.#bytes) return false;
    const step = steps[steps.length - 1];
    return step.sp === sp && step.pc === pc && step.fp === fp && snapshot.endsWith(sp, this.#end, this.#bytes);
  }

  /** Completes the walk for which `continues` has just held, and keeps it. */
  complete(snapshot: Snapshot, frames: Frame[], sps: number[], steps: readonly Step[]): Stack {
    const last = this.#steps.length - 1;
    for (let at = this.#frames.length - this.#depths[last]; at < this.#frames.length; at++) {
      frames.push(this.#frames[at]);
      sps.push(this.#sps[at]);
    }
    return this.#keep(snapshot, frames, sps, steps, this.#steps[last].sp);
  }

  /** Keeps a walk that has reached the root at `end` by itself. */
  replace(snapshot: Snapshot, frames: Frame[], sps: number[], steps: readonly Step[], end: number): Stack {
    this.forget();
    this.#end = end;
    return this.#keep(snapshot, frames, sps, steps, end);
  }

  #keep(snapshot: Snapshot, frames: Frame[], sps: number[], steps: readonly Step[], changedTo: number): Stack {
    const offset = MAX_BYTES - (this.#end - snapshot.sp);
    if (offset < 0) {
      this.forget();
    } else {
      this.#bytes ??= Buffer.allocUnsafeSlow(MAX_BYTES);
      this.#bytes.set(snapshot.bytesBetween(snapshot.sp, changedTo), offset);
      for (let at = steps.length - 1; at >= 0; at--) {
        this.#depths[this.#steps.length] = frames.length - steps[at].inner;
        this.#steps.push(steps[at]);
      }
    }
    this.#frames = frames;
    this.#sps = sps;
    return { frames, sps, isWhole: true };
  }
}
