import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { NO_FILE } from '../../src/model/functions.js';
import { statsTable } from '../../src/model/stats-table.js';
import { calltime, type Ending, node, type Options, project, ROOT } from './programs.js';

/** Records a program in `cwd`. `calls` has a key such as `app.js:3(parse)` for each function with a source. */
export async function profiled(command: 'run' | 'trace', cwd: string, args: string[], options: Options = {}) {
  const output = join(project(), 'out.calltime');
  const ending = await calltime([command, '-o', output, ...args], { cwd, ...options });
  const recording = readPaths([output]);
  const rows = statsTable(recording).rows.filter(({ func }) => func.file !== NO_FILE && !func.file.startsWith('node:'));
  const calls = Object.fromEntries(
    rows.map(({ func, calls }) => [`${relative(cwd, func.file)}:${func.line}(${func.name})`, calls]),
  );
  const stderr = ending.stderr.replace(/^calltime: .*\n/gm, '');
  const notices = ending.stderr.match(/^calltime: .*/gm) ?? [];
  return { ...ending, stderr, notices, recording, calls };
}

/** Node's warnings begin with one. */
const withoutPids = (text: string) => text.replace(/^\(node:\d+\)/gm, '(node)');

const outcomeOf = ({ stdout, stderr, code, signal }: Ending) => ({ stdout, stderr: withoutPids(stderr), code, signal });

/** Traces `node ARGS`, and expects the output and the ending that it has untraced. */
export async function tracedLikePlain(cwd: string, nodeArgs: string[], traceArgs: string[] = []) {
  const [plain, traced] = await Promise.all([
    node(nodeArgs, { cwd }),
    profiled('trace', cwd, [...traceArgs, '--', process.execPath, ...nodeArgs]),
  ]);
  expect(outcomeOf(traced)).toEqual(outcomeOf(plain));
  return traced;
}

/** The same, and expects of `run --counts` that output and ending too, and the calls of the trace. */
export async function probedLikePlain(cwd: string, nodeArgs: string[], traceArgs: string[] = []) {
  const [traced, counted] = await Promise.all([
    tracedLikePlain(cwd, nodeArgs, traceArgs),
    profiled('run', cwd, ['--counts', ...traceArgs, '--', process.execPath, ...nodeArgs]),
  ]);
  expect(outcomeOf(counted)).toEqual(outcomeOf(traced));
  expect(withCalls(counted.calls)).toEqual(withCalls(traced.calls));
  return traced;
}

/** Without the functions that were only sampled. */
function withCalls(calls: Record<string, number>): Record<string, number> {
  return Object.fromEntries(Object.entries(calls).filter(([, count]) => count > 0));
}

/** Makes one of this repository's packages a dependency of the project in `folder`. */
export function withPackage(folder: string, name: string): string {
  mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'dir');
  return folder;
}
