import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findWays } from '../../scripts/external/ways.mjs';
import { readRecording } from '../../src/formats/read.js';
import { NODE_MAJOR } from './nodes.js';
import { CLI, type Options, project, start, until } from './programs.js';

export interface Way {
  name: string;
  way: 'perf' | 'user-perf' | 'ptrace';
  words: string[];
}

const isReadable = process.platform === 'linux' && process.arch === 'x64' && [20, 22, 24, 25, 26].includes(NODE_MAJOR);
const found = isReadable ? findWays() : { ways: [], missing: ['any way, on this system or this Node'] };
if (found.missing.length > 0) console.warn(`The external sampler is not tested by: ${found.missing.join('; ')}`);
if (isReadable && found.ways.length === 0 && process.env.CI === 'true') {
  throw new Error('this machine allows neither perf events nor ptrace, and CI must test the external sampler');
}

/** Those that this machine allows, the best first. */
export const WAYS: Way[] = found.ways;
export const [BEST_WAY] = WAYS;
export const PTRACE_WAY = WAYS.find(({ way }) => way === 'ptrace');

export function startBy({ words: [command, ...words] }: Pick<Way, 'words'>, args: string[], options?: Options) {
  return start(command, [...words, CLI, ...args], options);
}

/** `calltime run --sampler external`, which must succeed. */
export async function runExternal(
  args: string[],
  { way = BEST_WAY, cwd = project() }: { way?: Way; cwd?: string } = {},
) {
  const ending = await startBy(way, ['run', '--sampler', 'external', '-o', 'out.calltime', ...args], { cwd }).ended;
  if (ending.code !== 0) throw new Error(`calltime failed: ${ending.stderr}`);
  return { ...ending, recording: recordingIn(cwd) };
}

/** Starts `calltime attach`, with no word of a sampler, and waits until it samples. */
export async function attachBy(way: Way, pid: number, ...args: string[]) {
  const cwd = project();
  const running = startBy(way, ['attach', '-o', 'out.calltime', ...args, `${pid}`], { cwd });
  await until(() => running.output.stderr.includes('sampling process') || running.child.exitCode !== null);
  async function result() {
    const { code, stderr } = await running.ended;
    if (code !== 0 || stderr.includes("V8's sampler")) throw new Error(`calltime failed: ${stderr}`);
    return recordingIn(cwd);
  }
  return { ...running, cwd, result };
}

function recordingIn(cwd: string) {
  return readRecording(readFileSync(join(cwd, 'out.calltime')), 'out.calltime');
}

/** Defines `burn(ms)`, whose callers get that much CPU time however busy the machine is. */
export const BURN = `
const ownCpuMs = () => parseFloat(process.getBuiltinModule('fs').readFileSync('/proc/thread-self/schedstat', 'latin1')) / 1e6;
function burn(ms) { let x = 0; for (const end = ownCpuMs() + ms; ownCpuMs() < end; ) for (let i = 0; i < 1e6; i++) x = (x * 3 + i) | 0; return x; }
`.replaceAll('\n', '');
