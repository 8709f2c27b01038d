import { shownPath } from './display.js';
import { withEstimatedStacks } from './estimated-stacks.js';
import { type FunctionId, kindOf, NO_FILE } from './functions.js';
import { packageOf } from './packages.js';
import { NO_STACK, type Recording } from './recording.js';
import { sumUpwards, walkTree } from './walk.js';

/** The ways to group code by where it is. */
export const PLACE_GROUPINGS = ['line', 'file', 'package'] as const;
export type PlaceGrouping = (typeof PLACE_GROUPINGS)[number];

const OWN_CODE = '<own code>';
const NODE_CODE = '<node>';
const BUILT_INS = '<built-in>';

export interface Group {
  /** With whole paths. */
  readonly name: string;
  /** A function of the group: for a line, the one that holds it. */
  readonly func: FunctionId;
  /** For a group of one line, unless that is not known. */
  readonly line?: number;
  self: number;
  /** The weight with any of the group on the stack, counted once. */
  total: number;
}

type Key = Pick<Group, 'name' | 'line'>;

/** Heaviest first. The self weights add up to the recording's total. */
export function groupsOf(recording: Recording, by: PlaceGrouping): Group[] {
  const withStacks = withEstimatedStacks(recording);
  const groups =
    by === 'line' ? lineGroups(withStacks) : sumByGroup(withStacks, by === 'file' ? fileKey : packageKey, true);
  return [...groups.values()].filter(({ total }) => total > 0).sort((a, b) => b.self - a.self || b.total - a.total);
}

/** A group's name for people to read. */
export function shownGroupName({ name, func, line }: Group, by: PlaceGrouping, folder?: string): string {
  if (by === 'package' || func.file === NO_FILE || func.file.startsWith('node:')) return name;
  const path = shownPath(func.file, folder);
  return by === 'file' ? path : `${path}:${line ?? '?'}`;
}

function fileKey(func: FunctionId): Key {
  if (func.file !== NO_FILE) return { name: func.file };
  return { name: kindOf(func) === 'builtin' ? BUILT_INS : func.name.split(' ', 1)[0] };
}

function packageKey(func: FunctionId): Key {
  if (kindOf(func) === 'node') return { name: NODE_CODE };
  return func.file === NO_FILE ? fileKey(func) : { name: packageOf(func.file) ?? OWN_CODE };
}

function lineKey({ file, line: firstLine, name }: FunctionId, line: number): Key {
  if (file === NO_FILE) return { name };
  return line > 0 ? { name: `${file}:${line}`, line } : { name: `${file}:${firstLine}(${name})` };
}

/** V8's sampler gives stacks without lines, and each function's self weight by line in a table of its own. */
function lineGroups(recording: Recording): Map<string, Group> {
  const { functions, frames, lines } = recording;
  const groups = sumByGroup(recording, lineKey, false);
  const weights = new Float64Array(frames.func.length);
  for (const [row, frame] of lines.frame.entries()) weights[frame] += lines.weight[row];
  for (const [frame, weight] of weights.entries()) {
    const func = functions[frames.func[frame]];
    const unplaced = weight > 0 && groups.get(lineKey(func, 0).name);
    if (!unplaced) continue;
    const moved = Math.min(weight, unplaced.self);
    const group = groupIn(groups, lineKey(func, frames.line[frame]), func);
    // What rounding leaves over would be a row of its own.
    unplaced.self = unplaced.self - moved < moved * 1e-9 ? 0 : unplaced.self - moved;
    group.self += moved;
    group.total += moved;
  }
  for (const group of groups.values()) if (group.line === undefined) group.total = group.self;
  return groups;
}

/** With `joinsBuiltIns`, a built-in function or a regular expression counts as part of its caller. */
function sumByGroup(
  { functions, frames, stacks, samples }: Recording,
  keyOf: (func: FunctionId, line: number) => Key,
  joinsBuiltIns: boolean,
): Map<string, Group> {
  const kinds = functions.map(kindOf);
  const kindOfStack = (stack: number): string => kinds[frames.func[stacks.frame[stack]]];
  const self = new Float64Array(stacks.frame.length);
  for (const [row, stack] of samples.stack.entries()) {
    if (kindOfStack(stack) !== 'idle' && kindOfStack(stack) !== 'await') self[stack] += samples.weight[row];
  }
  const total = sumUpwards(self.slice(), stacks.parent);

  const groups = new Map<string, Group>();
  const groupOfFrame = frames.func.map((func, frame) =>
    frames.suspended[frame] ? undefined : groupIn(groups, keyOf(functions[func], frames.line[frame]), functions[func]),
  );
  const groupOfStack: (Group | undefined)[] = stacks.frame.map((frame) => groupOfFrame[frame]);
  const depths = new Map<Group, number>();
  walkTree(
    stacks.parent,
    (stack) => {
      const parent = stacks.parent[stack];
      if (joinsBuiltIns && kindOfStack(stack) === 'builtin' && parent !== NO_STACK) {
        groupOfStack[stack] = groupOfStack[parent] ?? groupOfStack[stack];
      }
      const group = groupOfStack[stack];
      if (!group) return;
      const depth = depths.get(group) ?? 0;
      depths.set(group, depth + 1);
      group.self += self[stack];
      if (depth === 0) group.total += total[stack];
    },
    (stack) => {
      const group = groupOfStack[stack];
      if (group) depths.set(group, (depths.get(group) ?? 1) - 1);
    },
  );
  return groups;
}

function groupIn(groups: Map<string, Group>, key: Key, func: FunctionId): Group {
  const group = groups.get(key.name) ?? { ...key, func, self: 0, total: 0 };
  groups.set(key.name, group);
  return group;
}
