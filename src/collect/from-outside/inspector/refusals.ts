import { CalltimeError, codeOf } from '../../../model/errors.js';
import { poll } from '../../core/waiting.js';
import { type Address, formatAddress, type InspectorFlags, isLoopback } from '../../os/node-flags.js';
import { type ProcessInfo, system } from '../../os/system.js';

// Why a process cannot be attached to, and what to do about it.

/** Node blocks SIGUSR1 until it has started. */
const STARTUP_LIMIT_MS = 2000;
const RESTART = 'restart it with --inspect, or under calltime run';

/** Gives a process that this user may attach to, or says why there is none. */
export function inspectAny(pid: number): ProcessInfo {
  if (pid === process.pid) throw new CalltimeError(`process ${pid} is this calltime; give the pid of your program`);
  const info = inspectIfAllowed(pid);
  if (!info) throw new CalltimeError(`there is no process ${pid}; check the pid`);
  return info;
}

export function inspectNode(pid: number): ProcessInfo {
  const info = inspectAny(pid);
  if (!info.isNode) {
    throw new CalltimeError(
      `process ${pid} (${info.name}) is not Node, and was left alone; if it starts Node, use attach --subprocesses`,
    );
  }
  if (info.isStopped) throw new CalltimeError(`process ${pid} is stopped; let it go on first, with kill -CONT ${pid}`);
  if (info.hasOtherNetwork) {
    throw new CalltimeError(
      `process ${pid} has a network of its own, as in a container; run calltime there, or forward its inspector and use --url`,
    );
  }
  return info;
}

export function inspectIfAllowed(pid: number): ProcessInfo | undefined {
  try {
    process.kill(pid, 0);
    return system.inspect(pid);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return undefined;
    if (codeOf(error) !== 'EPERM' && codeOf(error) !== 'EACCES') throw error;
    throw new CalltimeError(`no permission to attach to process ${pid}; run calltime as its user, or as root`);
  }
}

/** Refuses unless SIGUSR1 is safe to send, and would open an inspector that is safe to have. */
export async function checkSignal(pid: number, flags: InspectorFlags, allowsPublic: boolean): Promise<void> {
  const settled = (): ProcessInfo['signal'] | undefined => {
    const { signal } = inspectNode(pid);
    return signal === 'blocked' ? undefined : signal;
  };
  const signal = await poll(STARTUP_LIMIT_MS, settled);
  if (!signal && flags.hasPermissionModel) {
    throw new CalltimeError(
      `process ${pid} runs under Node's permission model, which forbids the inspector; restart it without`,
    );
  }
  if (!signal) {
    throw new CalltimeError(`process ${pid} was started with --disable-sigusr1, or without an inspector; ${RESTART}`);
  }
  if (flags.hidesUrl) {
    throw new CalltimeError(`process ${pid} hides its inspector's URL with --inspect-publish-uid; give it with --url`);
  }
  const harm = harmOfSignal(pid, signal, flags, allowsPublic);
  if (harm) throw harm;
}

export function harmOfSignal(
  pid: number,
  signal: ProcessInfo['signal'],
  flags: InspectorFlags,
  allowsPublic: boolean,
): CalltimeError | undefined {
  if (signal === 'fatal') {
    return new CalltimeError(
      `process ${pid} once had a SIGUSR1 listener and removed it, so the signal would kill it and was not sent; ${RESTART}`,
    );
  }
  if (flags.signalFlag) return new CalltimeError(`process ${pid} uses SIGUSR1 for ${flags.signalFlag}; ${RESTART}`);
  return allowsPublic || isLoopback(flags.address.host) ? undefined : publicInspector(pid, 'would open', flags.address);
}

export function publicInspector(pid: number, verb: 'would open' | 'opened', address: Address): CalltimeError {
  const outcome = verb === 'opened' ? ', so it was closed again' : '';
  return new CalltimeError(
    `process ${pid} ${verb} its inspector on ${formatAddress(address)}, where other hosts could run code in it${outcome}; pass --allow-public-inspector to accept that`,
  );
}

export class PortTakenError extends CalltimeError {
  constructor(pid: number, port: number) {
    super(
      `process ${pid} cannot open its inspector, because another process holds port ${port}; free the port, or restart the program with another --inspect-port`,
    );
  }
}

export function ownListener(pid: number): CalltimeError {
  return new CalltimeError(
    `process ${pid} has its own SIGUSR1 listener, which got the signal, so its inspector stays closed; ${RESTART}`,
  );
}

export function takesCoverage(what: string, remedy: string): CalltimeError {
  return new CalltimeError(`${what} is taking code coverage, which V8 would falsify when calltime leaves; ${remedy}`);
}

export function blocked(what: string): CalltimeError {
  return new CalltimeError(
    `${what} does not answer: its main thread is blocked in native code, such as execSync or a synchronous read; try again when that call has returned`,
  );
}

/** Where the system cannot tell an inspector's port from the program's own, calltime does not try them to find out. */
export function unanswered(pid: number): CalltimeError {
  const addresses = system.listenersOf(pid).map(formatAddress);
  const ifOpen =
    addresses.length > 0
      ? `if it is open already, give its address with --url (the process listens on ${addresses.join(', ')}); otherwise `
      : '';
  return new CalltimeError(
    `process ${pid} did not open its inspector: ${ifOpen}it is blocked in native code, or has its own SIGUSR1 listener; try again, or ${RESTART}`,
  );
}
