import { callTree, NO_NODE } from './call-tree.js';
import { withEstimatedStacks } from './estimated-stacks.js';
import { type FunctionId, kindOf, MODULE } from './functions.js';
import { groupBy } from './group-by.js';
import { packageOf } from './packages.js';
import type { Recording } from './recording.js';

/** A module, under the one that first asked for it. */
export interface Import {
  readonly func: FunctionId;
  readonly parent: Import | undefined;
  /** Heaviest first. */
  readonly children: Import[];
  /** Finding, reading, compiling and running it, with the functions that it called meanwhile. */
  self: number;
  /** With the modules that it loaded. */
  total: number;
  /** How many other modules of its package it stands for. */
  folded: number;
}

/** A module inside a package keeps its own row if it takes this share itself. */
const HOT_SHARE = 0.05;

/**
 * The modules that were seen loading, heaviest first. `require` nests on the stack. An ES module runs with none of its
 * importers below it, so those come from the recording's table of imports.
 */
export function importTree(recording: Recording, { foldsPackages = false } = {}): Import[] {
  const withStacks = withEstimatedStacks(recording);
  const tree = callTree(withStacks, { waits: false });
  const importerOf = firstImporters(withStacks);
  const roots: Import[] = [];
  const all: Import[] = [];

  function child(parent: Import | undefined, func: FunctionId): Import {
    if (parent?.func === func) return parent;
    const siblings = parent?.children ?? roots;
    let node = siblings.findLast((sibling) => sibling.func === func);
    if (!node) {
      node = { func, parent, children: [], self: 0, total: 0, folded: 0 };
      siblings.push(node);
      all.push(node);
    }
    return node;
  }

  function descend(parent: Import | undefined, func: FunctionId): Import {
    const chain = [func];
    for (let next = importerOf.get(func); next && next !== parent?.func; next = importerOf.get(next)) {
      // Its importer is further out, so it was a `require` that reached it first.
      if (isOnPath(parent, next)) return child(parent, func);
      chain.push(next);
    }
    return chain.reduceRight<Import | undefined>(child, parent) as Import;
  }

  const moduleOf: (Import | undefined)[] = [];
  for (const [at, index] of tree.func.entries()) {
    const func = withStacks.functions[index];
    const outer = tree.parent[at] === NO_NODE ? undefined : moduleOf[tree.parent[at]];
    const module = isModule(func) ? descend(outer, func) : outer;
    moduleOf.push(module);
    if (module) module.self += tree.self[at];
  }

  const hot = HOT_SHARE * all.reduce((sum, { self }) => sum + self, 0);
  for (const node of all.toReversed()) {
    node.total += node.self;
    if (node.parent) node.parent.total += node.total;
  }
  if (foldsPackages) foldPackages(roots, hot);
  for (const siblings of [roots, ...all.map(({ children }) => children)]) siblings.sort((a, b) => b.total - a.total);
  return roots;
}

/** The top level of a module that is not Node's own. */
export function isModule(func: FunctionId): boolean {
  return func.name === MODULE && kindOf(func) !== 'node';
}

/** A module of the same package as its importer joins that, and its own imports move up. */
function foldPackages(roots: readonly Import[], hot: number): void {
  const pending = [...roots];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const name = packageOf(node.func.file);
    const inside = node.children.splice(0);
    for (let next = inside.pop(); next; next = inside.pop()) {
      if (name !== undefined && packageOf(next.func.file) === name && next.self < hot) {
        node.self += next.self;
        node.folded++;
        for (const child of next.children) inside.push(child);
      } else {
        node.children.push(next);
        pending.push(next);
      }
    }
  }
}

function isOnPath(from: Import | undefined, func: FunctionId): boolean {
  for (let node = from; node; node = node.parent) if (node.func === func) return true;
  return false;
}

/** ES modules run depth first, so the importer that such a walk meets first is the one that waited for each. */
function firstImporters({ functions, imports }: Recording): Map<FunctionId, FunctionId> {
  const rowsOf = groupBy(imports.module.keys(), (row) => imports.importer[row]);
  const isImported = new Set(imports.module);
  const importers = [...rowsOf.keys()];
  // A cycle that only an `import()` leads to starts at any of its modules.
  const starts = [...importers.filter((func) => !isImported.has(func)), ...importers];
  const importerOf = new Map<FunctionId, FunctionId>();
  const seen = new Set<number>();
  for (const start of starts) {
    if (seen.has(start)) continue;
    seen.add(start);
    const pending = (rowsOf.get(start) ?? []).toReversed();
    for (let row = pending.pop(); row !== undefined; row = pending.pop()) {
      const module = imports.module[row];
      if (seen.has(module)) continue;
      seen.add(module);
      importerOf.set(functions[module], functions[imports.importer[row]]);
      for (const next of (rowsOf.get(module) ?? []).toReversed()) pending.push(next);
    }
  }
  return importerOf;
}
