import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { listenersOf } from '../../src/collect/os/linux-sockets.js';
import { readRecording } from '../../src/formats/read.js';
import { type Options, project, type Running, start, startCalltime, until } from './programs.js';

export interface Target extends Running {
  pid: number;
  cwd: string;
  /** The ports that it listens on now. */
  ports(): number[];
  /** Sends a line to `onLine` in the program. */
  tell(line: string): void;
  says(text: string): Promise<unknown>;
}

/** Every target's program can use these. `say` works in a loop that never yields, and in workers. */
export const TOOLS = `
const say = (text) => process.getBuiltinModule('fs').writeSync(1, text + '\\n');
const onLine = (listener) => process.stdin.on('data', (line) => listener(String(line).trim()));
const spinFor = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); };
`.replaceAll('\n', '');

interface TargetOptions extends Options {
  /** By default the inspector takes any free port. */
  flags?: string[];
  files?: Record<string, string>;
  entry?: string;
}

/** Starts a program that knows nothing of calltime, and waits until it says `ready`. Its lines keep their numbers. */
export async function startTarget(source: string, options: TargetOptions = {}): Promise<Target> {
  const { flags = ['--inspect-port=0'], files, entry = 'app.js', ...rest } = options;
  const cwd = project({ [entry]: TOOLS + source, ...files });
  const running = start(process.execPath, [...flags, entry], { cwd, ...rest });
  const pid = running.child.pid as number;
  const says = (text: string) => until(() => running.output.stdout.includes(text));
  await says('ready');
  const tell = (line: string) => void running.child.stdin?.write(`${line}\n`);
  return { ...running, pid, cwd, says, tell, ports: () => portsOf(pid) };
}

export const portsOf = (pid: number) => listenersOf(pid).map(({ port }) => port);

/** Starts `calltime attach` and waits until it samples. It takes V8's sampler unless told otherwise. `stop` is Ctrl-C. */
export async function startAttach({ cwd, pid }: Pick<Target, 'cwd' | 'pid'>, ...args: string[]) {
  const name = `${Math.random().toString(36).slice(2)}.calltime`;
  const running = startCalltime(
    ['attach', '--sampler', 'v8', '-o', name, ...args, ...(args.includes('--url') ? [] : [`${pid}`])],
    {
      cwd,
    },
  );
  await until(() => running.output.stderr.includes('sampling process') || running.child.exitCode !== null);
  async function result() {
    const ending = await running.ended;
    if (ending.code !== 0) throw new Error(`calltime failed: ${ending.stderr}`);
    return readRecording(readFileSync(join(cwd, name)), name);
  }
  function stop() {
    running.child.kill('SIGINT');
    return result();
  }
  return { ...running, result, stop };
}

/** Listens on loopback, below the ports that the system hands out, so that once closed the port stays free. */
export async function holdPort() {
  for (;;) {
    const holder = { connections: 0, server: createServer((socket) => socket.destroy()) };
    holder.server.on('connection', () => holder.connections++);
    const listens = await new Promise((resolve) => {
      holder.server.on('error', () => resolve(false));
      holder.server.listen(12_000 + Math.floor(Math.random() * 20_000), '127.0.0.1', () => resolve(true));
    });
    if (!listens) continue;
    const close = () => new Promise((resolve) => holder.server.close(resolve));
    return Object.assign(holder, { port: (holder.server.address() as AddressInfo).port, close });
  }
}

export async function freePort(): Promise<number> {
  const { port, close } = await holdPort();
  await close();
  return port;
}
