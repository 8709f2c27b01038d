import type { Command } from 'commander';
import {
  abandonConnections,
  chooseSampler,
  nodeDescendantsOf,
  type OutsideSampler,
} from '../collect/for-cli/outside.js';
import type { SamplerName, Sampling } from '../collect/for-cli/settings.js';
import { plural } from '../model/display.js';
import { UsageError } from '../model/errors.js';
import { warnOfNoEffect } from './no-effect/warn.js';
import { notice } from './notice.js';
import { samplerOption } from './sampling-options.js';
import { expected } from './values.js';

const LISTED_PIDS = 8;
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export const HOW_IT_READS =
  "On Linux x64, calltime only reads the process's memory. Where that is not possible, it opens the process's inspector until it is done; meanwhile any local user can run code in the process.";

export interface TargetOptions {
  readonly sampler: SamplerName;
  readonly url?: string;
  readonly allowPublicInspector?: boolean;
}

/** The argument and the flags with which `attach` and `dump` name a process. */
export function addTargetOptions(command: Command): void {
  command
    .usage('[options] (PID | --url URL)')
    .argument('[PID]', 'a Node process of this machine', parsePid)
    .addOption(samplerOption('external where that is possible, and otherwise v8, through the inspector'))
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

/** Says so if `auto` falls back on the inspector. */
export function samplerFor(
  pid: number | undefined,
  options: TargetOptions & { mode?: Sampling['mode']; subprocesses?: boolean },
): OutsideSampler {
  const { sampler, fallback } = chooseSampler({
    name: options.sampler,
    subject: pid ?? (options.url as string),
    mode: options.mode,
    withDescendants: options.subprocesses,
    allowsPublic: options.allowPublicInspector ?? false,
  });
  const flags = ['--allow-public-inspector'];
  warnOfNoEffect(options, [
    { flags, when: options.url !== undefined, reason: 'with --url, whose inspector is open already' },
    { flags, when: options.sampler === 'external', reason: 'with --sampler external, which opens no inspector' },
  ]);
  if (fallback) notice(fallback);
  return sampler;
}

/** A launcher such as npm, tsx or a cluster's primary is easily taken for the program. */
export function mentionDescendants(localPid: number | undefined, remedy: string): void {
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
