// When the inspector of a cluster's primary opens, Node sends SIGUSR1 to every worker, and nothing outside can stop it.
import { CalltimeError } from '../../../model/errors.js';
import { inspectorFlags } from '../../os/node-flags.js';
import { system } from '../../os/system.js';
import type { Signalled } from './closer.js';
import { InspectorFinder } from './finder.js';
import { tryInspect } from './process-tree.js';
import { harmOfSignal } from './refusals.js';

/** The workers whose inspectors may open with this process's. Refuses if the signal would harm one. */
export async function workersSignalledWith(pid: number, allowsPublic: boolean): Promise<Signalled[]> {
  const workers: Signalled[] = [];
  for (const [child, parent] of system.parents()) {
    const info = parent === pid && child !== process.pid ? tryInspect(child) : undefined;
    if (!info?.isNode || info.isClusterWorker === false) continue;
    const flags = inspectorFlags(info.words);
    const finder = new InspectorFinder(child, flags.address.port);
    const isOpen = await finder.findOpen();
    const harm = harmOfSignal(child, info.signal, flags, allowsPublic || isOpen !== undefined);
    if (harm) throw new CalltimeError(`process ${pid} would pass SIGUSR1 on to its cluster, where ${harm.message}`);
    if (!isOpen)
      workers.push({ pid: child, flaggedPort: flags.address.port, passedOver: finder.passedOver, isUncertain: true });
  }
  return workers;
}
