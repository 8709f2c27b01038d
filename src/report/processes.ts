import { formatWeight, plural, printable } from '../model/display.js';
import { describeMeasurement } from '../model/measurement.js';
import { outline } from '../model/outline.js';
import { countProcesses, type ProcessNode, processTree, type ThreadNode } from '../model/process-tree.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import { fact, noteLines } from './heading.js';
import { type Style, styleOf } from './style.js';

const TIMELINE_CELLS = 20;

type Node = ProcessNode | ThreadNode;

interface Span {
  readonly startMs: number;
  readonly endMs: number;
}

/** The process tree: when each process and worker thread ran, and how busy it was. */
export function processesAsText(recording: Recording, color?: boolean): string {
  const style = styleOf(color);
  const branches = outline<Node>(processTree(recording), childrenOf);
  const whole = spanOf(recording.threads.filter(isTimed));
  const processes = countProcesses(recording.threads);
  const seconds = (ms: number): string => formatWeight(ms / 1000, 'seconds');
  const rows = branches.map(({ node, guide }) => {
    const span = 'process' in node ? node : node.thread;
    const cells = [
      'process' in node ? String(node.process.pid ?? '') : '',
      isTimed(span) ? `+${seconds(span.startMs - whole.startMs)}` : '',
      isTimed(span) ? seconds(span.endMs - span.startMs) : '',
      formatWeight(node.busy, recording.unit),
    ];
    return `${aligned(cells)}  ${timeline(span, whole, style)}  ${style.dim(guide)}${labelOf(node, style)}`;
  });
  const counts = `${plural(processes, 'process', 'processes')} and ${plural(recording.threads.length, 'thread')}`;
  const titles = aligned(['pid', 'start', 'duration', recording.unit === 'seconds' ? 'busy' : recording.unit]);
  return [
    `         ${style.bold(isTimed(whole) ? `${counts} over ${seconds(whole.endMs - whole.startMs)}` : counts)}`,
    '',
    fact(style, 'Measured by', describeMeasurement(recording.threads)),
    ...noteLines(recording, style),
    '',
    style.bold(`${titles}  ${'when'.padEnd(TIMELINE_CELLS)}  command`),
    ...rows,
    '',
  ].join('\n');
}

/** A flat list, parents first. */
export function processesAsJson(recording: Recording): string {
  const branches = outline(processTree(recording), ({ children }) => children);
  const processes = branches.map(({ node: { process, startMs, endMs, busy, threads } }) => ({
    ...process,
    startMs,
    endMs,
    busy,
    threads: threads.map(({ thread: { threadId, name, tag, startMs, endMs }, busy }) => {
      return { threadId, name, tag, startMs, endMs, busy };
    }),
  }));
  return `${JSON.stringify({ unit: recording.unit, notes: recording.notes, processes }, undefined, 2)}\n`;
}

/** A process with only a main thread needs no row for it. */
function childrenOf(node: Node): readonly Node[] {
  if (!('process' in node)) return [];
  const isPlain = node.threads.length === 1 && node.threads[0].thread.threadId === 0;
  return isPlain ? node.children : [...node.threads, ...node.children];
}

/** A table from another profiler says nothing of when it ran. */
function isTimed({ startMs, endMs }: Span): boolean {
  return endMs > 0 && endMs >= startMs;
}

function aligned(cells: readonly string[]): string {
  return cells.map((cell) => cell.padStart(9)).join(' ');
}

function timeline(span: Span, whole: Span, style: Style): string {
  if (!isTimed(span)) return ' '.repeat(TIMELINE_CELLS);
  const cellAt = (timeMs: number): number =>
    Math.round((TIMELINE_CELLS * (timeMs - whole.startMs)) / (whole.endMs - whole.startMs)) || 0;
  const first = Math.min(cellAt(span.startMs), TIMELINE_CELLS - 1);
  const cells = Math.max(cellAt(span.endMs) - first, 1);
  const dots = (count: number): string => style.dim('·'.repeat(count));
  return dots(first) + style.cyan('█'.repeat(cells)) + dots(TIMELINE_CELLS - first - cells);
}

function labelOf(node: Node, style: Style): string {
  const tagOf = ({ thread }: ThreadNode): string => (thread.tag ? ` [${thread.tag}]` : '');
  if ('process' in node) return style.bold(printable(node.process.command)) + printable(tagOf(node.threads[0]));
  return printable(`thread ${node.thread.threadId}: ${node.thread.name}${tagOf(node)}`);
}
