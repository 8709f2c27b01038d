// The process that closes the inspectors which calltime leaves open: because it was killed, or because the target is
// blocked in native code, and opens or closes its inspector only when that call returns.
import '../../core/find-packages.js';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { system } from '../../os/system.js';
import type { CloserMessage, CloserTask, Signalled } from './closer.js';
import { InspectorFinder } from './finder.js';
import { type Claim, leaveLease, newClaim } from './lease.js';

const POLL_MS = 250;
/** Lets a calltime that has been started since then join the lease first. */
const GRACE_MS = 2000;
/** Most of a cluster's workers never open theirs, because the primary had the port, and that looks like being late. */
const UNCERTAIN_LIMIT_MS = 10_000;

async function claimWhenOpen({ pid, flaggedPort, passedOver, isUncertain }: Signalled): Promise<Claim | undefined> {
  const finder = new InspectorFinder(pid, flaggedPort, passedOver);
  const limitMs = isUncertain ? UNCERTAIN_LIMIT_MS : Number.POSITIVE_INFINITY;
  for (let waitedMs = 0; waitedMs < limitMs && system.inspect(pid)?.isNode; waitedMs += POLL_MS) {
    const inspector = await finder.findNew();
    if (inspector && waitedMs > 0) await sleep(GRACE_MS);
    if (inspector) return newClaim(inspector, true);
    await sleep(POLL_MS);
  }
  return undefined;
}

async function close(task: CloserTask): Promise<void> {
  const claim = 'claim' in task ? task.claim : await claimWhenOpen(task);
  if (!claim || !system.listenersOf(task.pid).some(({ port }) => port === claim.inspector.address.port)) return;
  // Loaded only now, because nearly always calltime has closed the inspector itself.
  const { connect } = await import('./connect.js');
  const session = await connect(claim.inspector.url);
  await leaveLease(session, claim).finally(() => session.close());
}

/** There is nobody to tell of a failure. */
function begin(task: CloserTask): void {
  close(task).catch(() => {});
}

const tasks = new Map<number, CloserTask>();
createInterface({ input: process.stdin })
  .on('line', (line) => {
    const { id, task, isDue }: CloserMessage = JSON.parse(line);
    tasks.delete(id);
    if (task && isDue) begin(task);
    else if (task) tasks.set(id, task);
  })
  .on('close', () => tasks.forEach(begin));
