import { isMainThread } from 'node:worker_threads';
import { describeThread, identify, processStartMs } from '../../core/identity.js';
import type { Settings } from '../../core/settings.js';
import { informDescendants, lookAfterChildren } from '../patches/child-processes.js';
import { atThreadEnd } from '../patches/exit.js';
import { profileAllWorkers } from '../patches/workers.js';
import { RootAgent } from './agent.js';
import { installHooks } from './hooks.js';
import type { StartedWriter } from './start-writer.js';

/** Records this thread and its workers. Without a writer, it only sees to the processes that this one starts. */
export function recordProcess(settings: Settings, writer: StartedWriter | undefined, isPreloaded: boolean): void {
  const thread = describeThread(settings, { ...identify(), ...(isMainThread && { startMs: processStartMs }) });
  const agent = writer && new RootAgent(writer);
  if (isMainThread) informDescendants(settings);
  lookAfterChildren(settings);
  installHooks(agent ? settings : { ...settings, mode: 'off' });
  if (!agent) return;
  profileAllWorkers({ agent, settings, isPreloaded });
  atThreadEnd(() => agent.sync({ reason: 'exit' }));
  agent.record(settings, thread);
}
