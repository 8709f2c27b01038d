import { SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import type { Address } from './node-flags.js';
import { linkOfProc, listProc, readProc } from './proc.js';
import type { Listener } from './system.js';

const LISTEN_STATE = '0A';
/** Before any other, Node makes the event loops of its tracing, of its delayed tasks and of the main thread. */
const STARTUP_LOOPS = 3;

export function listenersOf(pid: number): Listener[] {
  const addresses = listeningSockets(`${pid}`);
  const files = listProc(`${pid}/fd`)
    .sort((a, b) => Number(a) - Number(b))
    .map((fd) => ({ fd, link: linkOfProc(`${pid}/fd/${fd}`) }));
  const watchedByLoop = files
    .filter(({ link }) => link === 'anon_inode:[eventpoll]')
    .map(({ fd }) => Array.from(readProc(`${pid}/fdinfo/${fd}`).matchAll(/^tfd:\s*(\d+)/gm), (match) => match[1]));
  const canTell = watchedByLoop.some((watched) => watched.length > 0);
  const offMainThread = new Set(watchedByLoop.slice(STARTUP_LOOPS).flat());
  return files.flatMap(({ fd, link }) => {
    const address = addresses.get(link);
    return address ? [{ ...address, isOffMainThread: canTell ? offMainThread.has(fd) : undefined }] : [];
  });
}

export function isTaken(port: number): boolean {
  return [...listeningSockets('self').values()].some((address) => address.port === port);
}

/** By the name that a link in /proc/PID/fd has for each. */
function listeningSockets(pid: string): Map<string, Address> {
  const sockets = new Map<string, Address>();
  for (const line of (readProc(`${pid}/net/tcp`) + readProc(`${pid}/net/tcp6`)).split('\n')) {
    const [, local, , state, , , , , , inode] = line.trim().split(/\s+/);
    if (state !== LISTEN_STATE) continue;
    const [host, port] = local.split(':');
    sockets.set(`socket:[${inode}]`, { host: decodeHost(host), port: Number.parseInt(port, 16) });
  }
  return sockets;
}

/** The kernel prints an address as 32-bit words in the machine's byte order. */
function decodeHost(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  if (bytes.length === 4) return bytes.join('.');
  return new SocketAddress({ address: bytes.toString('hex').replace(/.{4}(?=.)/g, '$&:'), family: 'ipv6' }).address;
}
