import { RecordingBuilder } from '../../src/model/builder.js';
import { type CallTree, NO_NODE } from '../../src/model/call-tree.js';
import { type FunctionId, sourceless } from '../../src/model/functions.js';
import { NO_STACK, type Recording, type Thread, type Unit } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';

export function testThread(overrides: Partial<Thread> = {}): Thread {
  return {
    id: 'test/0',
    process: { id: 'test', pid: 100, command: 'node app.js', cwd: '/app' },
    threadId: 0,
    name: 'main',
    startMs: 0,
    endMs: 0,
    measurement: { method: 'sample', clock: 'wall', intervalMs: 1 },
    ...overrides,
  };
}

/** `parse` is at /app/app.js:1, `parse@/lib/x.js:7` says where it is, and `<GC>` has no source. */
export function functionFromText(text: string): FunctionId {
  const [, name, file, line] = /^(.*?)@(.*):(\d+)$/.exec(text) ?? [];
  if (name !== undefined) return { file, line: Number(line), name };
  return text.startsWith('<') ? sourceless(text) : { file: '/app/app.js', line: 1, name: text };
}

/**
 * One line for each stack: `main;parse 3` is three samples of weight 1, a second apart.
 * `handler#12` is a frame suspended at line 12.
 */
export function recordingFromText(text: string, { unit = 'seconds' as Unit, thread = {} as Partial<Thread> } = {}) {
  const builder = new RecordingBuilder(unit);
  const described = testThread(thread);
  const index = builder.thread(described);
  let timeMs = described.startMs;
  for (const [, path, count] of text.matchAll(/^\s*(\S.*?)\s+(\d+)$/gm)) {
    let stack = NO_STACK;
    for (const [name, line] of path.split(';').map((frame) => frame.split('#'))) {
      const func = builder.func(functionFromText(name));
      stack = builder.stack(stack, builder.frame(func, Number(line ?? 0), line !== undefined));
    }
    for (let i = 0; i < Number(count); i++, timeMs += 1000) builder.addSample(index, timeMs, stack, 1);
  }
  builder.thread({ ...described, endMs: timeMs });
  return builder.build();
}

/** `name total (self)`, children indented, in the order first seen. */
export function treeAsText(recording: Recording, tree: CallTree, parent = NO_NODE, indent = ''): string {
  return tree.func
    .flatMap((func, node) => {
      if (tree.parent[node] !== parent) return [];
      const name = recording.functions[func].name + (tree.awaitLine[node] ? `:${tree.awaitLine[node]}` : '');
      const children = treeAsText(recording, tree, node as typeof parent, `${indent}  `);
      return [`${indent}${name} ${tree.total[node]} (${tree.self[node]})`, ...(children ? [children] : [])];
    })
    .join('\n');
}

/** The statistics by function name, for `toMatchObject`. */
export function statsByName(recording: Recording) {
  return Object.fromEntries(statsTable(recording).rows.map((row) => [row.func.name, row]));
}

/** Strips the indentation that a template literal has in a test, and its first and last line breaks. */
export function dedent(text: string): string {
  const lines = text.replace(/^\n/, '').trimEnd().split('\n');
  const indent = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  return lines.map((line) => line.slice(indent)).join('\n');
}

/** A function's self weight by line. */
export function linesOf({ lines, frames, functions }: Recording, name: string): Record<number, number> {
  const weights: Record<number, number> = {};
  for (const [row, frame] of lines.frame.entries()) {
    const line = frames.line[frame];
    if (functions[frames.func[frame]].name === name) weights[line] = (weights[line] ?? 0) + lines.weight[row];
  }
  return weights;
}
