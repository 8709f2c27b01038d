// This file is all that runs where calltime cannot, so it uses nothing that an old Node lacks.

/** The same as `engines` in package.json. */
const NEEDED = 'calltime needs Node 20.19, or 22.13 or later';

export const NODE_MAJOR: number = Number.parseInt(process.versions.node, 10);

/** Whether this Node is that version, such as `22.13.0`, or a later one. */
export function isAtLeast(version: string): boolean {
  const own = process.versions.node.split('.').map((part) => Number.parseInt(part, 10));
  const wanted = version.split('.').map(Number);
  return (own[0] - wanted[0] || own[1] - wanted[1] || own[2] - wanted[2]) >= 0;
}

/** Why calltime cannot work in this runtime, if it cannot. Deno and Bun claim a version of Node too. */
export function whyUnsupported(): string | undefined {
  const { versions } = process;
  if (versions.deno) return `this is Deno, and ${NEEDED}`;
  if (versions.bun) return `this is Bun, and ${NEEDED}`;
  const isAdmitted = isAtLeast(NODE_MAJOR === 20 ? '20.19.0' : '22.13.0');
  return isAdmitted ? undefined : `this is Node ${versions.node}, and ${NEEDED}`;
}

/** On Windows before Node 22, V8's sampler waits for its next sample in a busy loop, unless that is 100 ms away. */
export function samplerSpinsAt(rateHz: number): boolean {
  return process.platform === 'win32' && NODE_MAJOR < 22 && rateHz > FASTEST_RESTING_HZ;
}

export const FASTEST_RESTING_HZ = 9;
export const SAMPLER_SPINS = `on Windows, the sampler of this Node keeps a core busy above ${FASTEST_RESTING_HZ} Hz; Node 22 does not`;

/** With this flag, the signal handler of Node 20's sampler takes a lock that the code which it interrupts may hold. */
export const DEADLOCK_FLAG = '--interpreted-frames-native-stack';
export const SAMPLER_DEADLOCKS = `with ${DEADLOCK_FLAG}, the sampler of Node 20 can hang the program; leave that flag out, or use --sampler external`;
