import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';
import type Koffi from 'koffi';

// What Node does not offer of Linux on x64, through koffi. It is loaded on first use, and only in calltime's processes.

export const SYSCALL = { ptrace: 101, waitid: 247, perfEventOpen: 298 } as const;

export class SystemCallError extends Error {
  readonly code: string;

  constructor(name: string, errno: number) {
    const code = getSystemErrorName(-errno);
    super(`${name} failed with ${code}`);
    this.code = code;
  }
}

type Argument = number | Buffer;
type Foreign = ReturnType<ReturnType<typeof Koffi.load>['func']>;

const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;

const declared = new Map<string, Foreign>();
let loaded: typeof Koffi | undefined;
let ownSymbols: ReturnType<typeof Koffi.load> | undefined;

export function loadKoffi(): typeof Koffi {
  loaded ??= createRequire(__filename)('koffi') as typeof Koffi;
  return loaded;
}

/** A function of the C or C++ library that Node itself is linked with. */
function foreign(declaration: string): Foreign {
  let call = declared.get(declaration);
  if (!call) {
    ownSymbols ??= loadKoffi().load(null);
    call = ownSymbols.func(declaration);
    declared.set(declaration, call);
  }
  return call;
}

/** A buffer is passed by its address. */
export function syscall(name: keyof typeof SYSCALL, ...args: Argument[]): number {
  const types = args.map((argument) => (typeof argument === 'number' ? 'long' : 'void *'));
  const result = foreign(`long syscall(long, ${types.join(', ')})`)(SYSCALL[name], ...args);
  if (result === -1) throw new SystemCallError(name, loadKoffi().errno());
  return result;
}

export interface SharedMapping {
  readonly bytes: Buffer;
  /** `bytes` must not be touched afterwards. */
  unmap(): void;
}

export function mapShared(fd: number, length: number): SharedMapping {
  const mmap = foreign('void *mmap(void *, size_t, int, int, int, long)');
  const start = mmap(null, length, PROT_READ_WRITE, MAP_SHARED, fd, 0);
  const errno = loadKoffi().errno();
  if (BigInt.asIntN(64, loadKoffi().address(start)) === -1n) throw new SystemCallError('mmap', errno);
  return {
    bytes: Buffer.from(loadKoffi().view(start, length)),
    unmap: () => void foreign('int munmap(void *, size_t)')(start, length),
  };
}

/** The C++ name of a symbol, or `undefined` if it is not one. */
export function demangle(symbol: string): string | undefined {
  const text = foreign('void *__cxa_demangle(const char *, void *, void *, void *)')(symbol, null, null, null);
  if (!text) return undefined;
  const name: string = loadKoffi().decode(text, 'char', -1);
  foreign('void free(void *)')(text);
  return name;
}
