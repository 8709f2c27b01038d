import { GC, IDLE } from '../../../../model/functions.js';
import { waitsForTask } from '../../../v8/pool-waits.js';
import type { ThreadKind } from '../threads/node-thread.js';
import { systemCallName } from '../threads/system-call-names.js';
import type { Block } from '../threads/task.js';
import { type Frame, isJs, type NamedFrame, type NativeFrame, nativeFrame, roleOf } from './frames.js';
import type { Stack } from './unwinder.js';

/** What a thread was doing, as a recording shows it. */
export interface Activity {
  /** Innermost first. */
  readonly frames: readonly Frame[];
  readonly isIdle: boolean;
}

const IDLING: Activity = { frames: [{ name: IDLE.name }], isIdle: true };
export const TRUNCATED: NamedFrame = { name: '<truncated>' };
/** The same on a thread without JavaScript, where only `--native` shows what is missing. */
const NATIVE_CALLERS = nativeFrame(TRUNCATED.name, 'node');
export const KERNEL: NamedFrame = { name: '<kernel>' };
const COLLECTING: NamedFrame = { name: GC.name };
const COMPILING: NamedFrame = { name: '<compiler>' };

/** What libuv's pool is doing, by the first of these that a symbol on its stack matches. */
const POOL_WORK: readonly (readonly [string, RegExp])[] = [
  ['pbkdf2', /PBKDF2/],
  ['scrypt', /Scrypt/],
  ['argon2', /Argon2/],
  ['hkdf', /HKDF/],
  ['random bytes', /RandomBytes/],
  ['prime', /PrimeTraits/],
  ['key generation', /KeyGen|KeyPairGen/],
  ['sign and verify', /SignTraits/],
  ['hash', /HashTraits|HmacTraits/],
  ['cipher', /CipherJob|CipherTraits/],
  ['crypto', /^_ZN4node6crypto/],
  ['brotli', /Brotli/],
  ['zstd', /Zstd|^ZSTD_/],
  ['zlib', /Zlib|^(Cr_z_|MOZ_Z_)?(de|in)flate/],
  ['dns', /^uv__get(addr|name)info_work/],
  ['fs', /^uv__fs_work/],
];

const systemCallFrames = new Map<number, NativeFrame>();

/** `block` is where the thread sleeps, if it does. */
export function activityOf(stack: Stack, kind: ThreadKind, block?: Block): Activity {
  if (block && isWaitingForWork(stack, kind)) return IDLING;
  // Most samples are of JavaScript that is running, and need no frame added.
  const innermost = stack.frames.at(0);
  if (!block && stack.isWhole && innermost && isJs(innermost)) return { frames: stack.frames, isIdle: false };
  const frames = stack.frames.slice();
  if (block && block.systemCall >= 0) frames.unshift(systemCallFrame(block.systemCall));
  // The callbacks of weak handles run in a collection, and may call JavaScript, which is then not its work.
  let collector = -1;
  for (let at = 0; at < frames.length && !isJs(frames[at]); at++) if (roleOf(frames[at]) === 'gc') collector = at;
  const isCollecting = collector !== -1;
  if (isCollecting) frames.splice(collector + 1, 0, COLLECTING);
  if (!stack.isWhole) frames.push(kind === 'main' || kind === 'worker' ? TRUNCATED : NATIVE_CALLERS);
  if (kind === 'pool') frames.push({ name: `<thread pool> ${poolWorkOf(frames)}`.trim() });
  else if (kind === 'platform' && !isCollecting && frames.some((frame) => roleOf(frame) === 'compiler'))
    frames.push(COMPILING);
  return { frames, isIdle: false };
}

function systemCallFrame(number: number): NativeFrame {
  const frame = systemCallFrames.get(number) ?? nativeFrame(`[${systemCallName(number)}]`, 'kernel');
  systemCallFrames.set(number, frame);
  return frame;
}

/** Of a thread that is blocked. */
export function isWaitingForWork({ frames, isWhole }: Stack, kind: ThreadKind): boolean {
  if (kind === 'pool') {
    // Its own function waits for work, and for the lock of the queue.
    const own = frames.findIndex((frame) => roleOf(frame) === 'pool');
    const callee = frames[own - 1];
    return own < 1 || roleOf(callee) === 'wait';
  }
  if (kind !== 'main' && kind !== 'worker') return true;
  const innermost = frames.find(isJs);
  // `execSync` polls too, in a loop of its own.
  return innermost
    ? waitsForTask({ functionName: innermost.func.name, url: innermost.func.script.url })
    : isWhole && frames.some((frame) => roleOf(frame) === 'poll');
}

function poolWorkOf(frames: readonly Frame[]): string {
  const natives = frames.filter((frame) => 'fileName' in frame);
  const addon = natives.findLast(({ fileName }) => fileName.endsWith('.node'));
  const symbols = natives.map(({ symbol }) => symbol ?? '');
  return addon?.fileName ?? POOL_WORK.find(([, pattern]) => symbols.some((symbol) => pattern.test(symbol)))?.[0] ?? '';
}

/** The callers that two activities have in common, with time in the kernel on top. */
export function inKernelBetween(before: Activity | undefined, after: Activity): Activity {
  const keyOf = (frame: Frame | undefined): unknown =>
    frame && (isJs(frame) ? frame.func : 'name' in frame ? frame.name : frame);
  let shared = 0;
  while (shared < after.frames.length && keyOf(after.frames.at(-1 - shared)) === keyOf(before?.frames.at(-1 - shared)))
    shared++;
  return { frames: [KERNEL, ...after.frames.slice(after.frames.length - shared)], isIdle: false };
}
