import { messageOf } from '../../../model/errors.js';
import { asProgramFunction } from '../../core/cross-realm.js';
import { LABELS_HOOK, type LabelsHook } from '../../core/labels-hook.js';
import { warnOnce } from '../../core/warn.js';
import type { LabelMemory } from '../../protocol/labels/memory.js';
import type { Access } from '../../protocol/messages.js';
import { Labeller } from '../labels/labeller.js';
import { untraced } from '../tracer/runtime.js';

/** The labels of one recording. Until some are asked for, there is no async hook and no shared memory. */
export class ThreadLabels {
  readonly #access: Access;
  readonly #publish: (memory: LabelMemory) => void;
  #labeller: Labeller | undefined;

  constructor(access: Access, requests: boolean, publish: (memory: LabelMemory) => void) {
    this.#access = access;
    this.#publish = publish;
    const hook: LabelsHook = (labels, work) => {
      const labeller = this.#labeller ?? untraced(() => this.#start());
      return labeller ? labeller.withLabels(labels, work) : work();
    };
    Object.defineProperty(process, LABELS_HOOK, { value: asProgramFunction(hook), configurable: true });
    if (requests) this.#start()?.labelRequests(untraced);
  }

  beforeLastFlush(): void {
    this.#labeller?.countEndedCalls();
  }

  stop(): void {
    Reflect.deleteProperty(process, LABELS_HOOK);
    this.#labeller?.stop();
  }

  #start(): Labeller | undefined {
    try {
      const labeller = new Labeller(this.#access.kind === 'memory' ? this.#access.source.memory.stack : undefined);
      this.#labeller = labeller;
      this.#publish(labeller.memory);
      return labeller;
    } catch (error) {
      this.stop();
      warnOnce(`the profile has no labels: ${messageOf(error)}`);
      return undefined;
    }
  }
}
