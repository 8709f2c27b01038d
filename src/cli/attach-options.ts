import type { Command } from 'commander';
import { abandonConnections } from '../collect/from-outside/inspector/connect.js';
import { attachToPid, type OpenOptions } from '../collect/from-outside/inspector/open.js';
import { nodeDescendantsOf } from '../collect/from-outside/inspector/process-tree.js';
import { attachToUrl, type Target } from '../collect/from-outside/inspector/target.js';
import { plural } from '../model/display.js';
import { UsageError } from '../model/errors.js';
import { notice } from './notice.js';
import { expected } from './values.js';

const LISTED_PIDS = 8;
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export const OPENS_INSPECTOR =
  'This opens its inspector, through which any local user can run code in it, and closes it again afterwards.';

export interface TargetOptions {
  readonly url?: string;
  readonly allowPublicInspector?: boolean;
}

/** The argument and the flags with which `attach` and `dump` name a process. */
export function addTargetOptions(command: Command): void {
  command
    .usage('[options] (PID | --url URL)')
    .argument('[PID]', 'a Node process of this machine', parsePid)
    .option('--url <URL>', 'instead of a PID, an open inspector: ws://HOST:PORT/ID, or HOST:PORT')
    .option(
      '--allow-public-inspector',
      "open the inspector even if the process's flags make it listen beyond loopback",
    );
}

/** Signals give 0 and negative numbers other meanings. */
function parsePid(text: string): number {
  return /^[1-9]\d{0,9}$/.test(text) && Number(text) < 2 ** 31
    ? Number(text)
    : expected(`a process id${text.includes(':') ? '; for an address, use --url' : ''}`);
}

export function checkTarget(pid: number | undefined, { url }: TargetOptions): void {
  if (pid === undefined && url === undefined) throw new UsageError('give the PID of a Node process, or --url');
  if (pid !== undefined && url !== undefined) throw new UsageError('give a PID or --url, not both');
}

export function openOptionsOf(options: TargetOptions): OpenOptions {
  return { allowsPublic: options.allowPublicInspector ?? false };
}

/** A launcher such as npm, tsx or a cluster's primary is easily taken for the program. */
export function mentionDescendants({ localPid }: Target, remedy: string): void {
  const pids = localPid === undefined ? [] : nodeDescendantsOf(localPid);
  if (pids.length === 0) return;
  const list = [...pids.slice(0, LISTED_PIDS), ...(pids.length > LISTED_PIDS ? ['...'] : [])].join(', ');
  notice(`process ${localPid} has ${plural(pids.length, 'Node descendant')} (${list}); ${remedy}`);
}

/** Until the returned function is called, a signal that ends calltime first closes its connections in good order. */
export function disconnectOnSignal(): () => void {
  const stopListening = (): void => {
    for (const signal of ENDING_SIGNALS) process.off(signal, leave);
  };
  function leave(signal: NodeJS.Signals): void {
    stopListening();
    void abandonConnections().then(() => process.kill(process.pid, signal));
  }
  for (const signal of ENDING_SIGNALS) process.on(signal, leave);
  return stopListening;
}

export function attachTo(pid: number | undefined, options: TargetOptions): Promise<Target> {
  return pid === undefined ? attachToUrl(options.url as string) : attachToPid(pid, openOptionsOf(options));
}
