// The process that closes an inspector which calltime asked for but could not take charge of. A target that is blocked
// in native code opens its inspector only when the call returns, which may be long after calltime has gone.
import { setTimeout as sleep } from 'node:timers/promises';
import type { CloserTask } from './guard.js';

const POLL_MS = 250;
/** Lets a calltime that has been started since then take charge first. */
const GRACE_MS = 1000;

async function closeWhenOpen({ pid, flaggedPort, passedOver }: CloserTask): Promise<void> {
  // Loaded only now, because nearly always this process is dismissed without having had anything to do.
  const { call, untilReady } = await import('./evaluate.js');
  const { InspectorFinder } = await import('./finder.js');
  const { LEASE_KEY } = await import('./guard.js');
  const { closeUnlessLeased } = await import('./in-target-guard.js');
  const { connect } = await import('./session.js');
  const { system } = await import('./system.js');

  const finder = new InspectorFinder(pid, flaggedPort, passedOver);
  for (; system.look(pid)?.isNode; await sleep(POLL_MS)) {
    const inspector = await finder.findNew();
    if (!inspector) continue;
    await sleep(GRACE_MS);
    const session = await connect(inspector.url);
    await untilReady(session);
    return call(session, closeUnlessLeased, LEASE_KEY);
  }
}

process.stdin.resume().on('close', () => {
  // Closing the inspector ends the session, and there is nobody to tell of any other failure.
  closeWhenOpen(JSON.parse(process.argv[2])).finally(() => process.exit());
});
