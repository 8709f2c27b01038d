import { formatWeight, plural, printable, shownPath } from '../model/display.js';
import { kindOf } from '../model/functions.js';
import { type Import, importTree } from '../model/import-tree.js';
import { outline } from '../model/outline.js';
import type { Recording } from '../model/recording.js';
import { WEIGHT_TITLES } from './columns.js';
import { clipPath } from './function-label.js';
import { styleOf } from './style.js';
import { matches, type TableOptions } from './table-options.js';
import { shownBranches, type TreeRow, treeRowLines } from './tree-rows.js';

/** The tree of modules, heaviest first. */
export function importLines(recording: Recording, options: TableOptions): string[] {
  const { cwd, unfold, filter } = options;
  const style = styleOf(options.color);
  const roots = importTree(recording, { foldsPackages: !unfold && !filter });
  const whole = roots.reduce((sum, { total }) => sum + total, 0);
  const isWanted = leadsToMatch(roots, options);
  if (!roots.some(isWanted)) return [`   No module ${filter ? 'matches the filter' : 'was seen loading'}.`];

  const rowOf = ({ func, self, total, folded }: Import): TreeRow => ({
    self,
    total,
    remark: folded > 0 ? [`${plural(folded, 'more module')} of the package`, `+${folded}`] : undefined,
    label(room) {
      const path = clipPath(printable(shownPath(func.file, cwd)), room);
      return kindOf(func) === 'own' ? style.bold(path) : path;
    },
  });
  const branches = shownBranches(roots.filter(isWanted), ({ children }) => children.filter(isWanted), {
    whole: unfold || filter ? 0 : whole,
    rowOf,
    style,
  });
  const title = `modules, ${formatWeight(whole, recording.unit)} in all`;
  return treeRowLines(branches, { title, whole, unit: recording.unit, style });
}

/** For `.json`: depth first, so each module follows its importer. */
export function importEntries(recording: Recording, options: TableOptions): object[] {
  const roots = importTree(recording);
  const isWanted = leadsToMatch(roots, options);
  const [selfTitle, totalTitle] = WEIGHT_TITLES[recording.unit];
  return outline(roots.filter(isWanted), ({ children }) => children.filter(isWanted)).map(({ node, depth }) => ({
    file: node.func.file,
    importer: node.parent?.func.file,
    depth,
    [selfTitle]: node.self,
    [totalTitle]: node.total,
  }));
}

/** With a filter, only the modules that match are shown, and those that led to them. */
function leadsToMatch(roots: readonly Import[], { filter, cwd }: TableOptions): (node: Import) => boolean {
  if (!filter) return () => true;
  const wanted = new Set<Import | undefined>();
  for (const { node } of outline(roots, ({ children }) => children).reverse()) {
    if (wanted.has(node) || matches(node, filter, cwd)) wanted.add(node).add(node.parent);
  }
  return (node) => wanted.has(node);
}
