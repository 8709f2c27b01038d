// The process that closes inspectors which calltime asked for but has not taken charge of. A target that is blocked
// in native code opens its inspector only when the call returns, which may be long after calltime has gone.
import '../../core/find-packages.js';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CloserTask, Signalled } from './guard.js';

const POLL_MS = 250;
/** Lets a calltime that has been started since then take charge first. */
const GRACE_MS = 2000;
/** Most workers never open theirs, because the primary had the port, and nothing tells that from being late. */
const WORKER_LIMIT_MS = 10_000;

async function closeWhenOpen({ pid, flaggedPort, passedOver }: Signalled, limitMs: number): Promise<void> {
  // Loaded only now, because nearly always this process is dismissed without having had anything to do.
  const { call, untilReady }: typeof import('./evaluate.js') = require('./evaluate.js');
  const { InspectorFinder }: typeof import('./finder.js') = require('./finder.js');
  const { LEASE_KEY }: typeof import('./guard.js') = require('./guard.js');
  const { closeUnlessLeased }: typeof import('./in-target-guard.js') = require('./in-target-guard.js');
  const { connect }: typeof import('./connect.js') = require('./connect.js');
  const { system }: typeof import('../../os/system.js') = require('../../os/system.js');

  const finder = new InspectorFinder(pid, flaggedPort, passedOver);
  for (let waitedMs = 0; waitedMs < limitMs && system.look(pid)?.isNode; waitedMs += POLL_MS) {
    const inspector = await finder.findNew();
    if (!inspector) {
      await sleep(POLL_MS);
      continue;
    }
    if (waitedMs > 0) await sleep(GRACE_MS);
    const session = await connect(inspector.url);
    await untilReady(session);
    await call(session, closeUnlessLeased, LEASE_KEY);
    return session.close();
  }
}

async function closeAll({ target, workers }: CloserTask, isGuarded: boolean): Promise<void> {
  // Closing an inspector ends the session, and there is nobody to tell of any other failure.
  if (!isGuarded) await closeWhenOpen(target, Number.POSITIVE_INFINITY).catch(() => {});
  await Promise.allSettled(workers.map((worker) => closeWhenOpen(worker, WORKER_LIMIT_MS)));
}

// Any input says that a guard has taken over the target.
let isGuarded = false;
process.stdin
  .on('data', () => (isGuarded = true))
  .on('close', () => closeAll(JSON.parse(process.argv[2]), isGuarded).finally(() => process.exit()));
