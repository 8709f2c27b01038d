import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatShare, formatWeight, plural, printable, shownPath } from '../model/display.js';
import { type Import, importTree } from '../model/import-tree.js';
import { type Branch, outline } from '../model/outline.js';
import type { Excerpt } from './excerpt.js';
import { selecting, usePage } from './page.js';
import { List } from './ui/list.js';
import { Choice, Empty, Meter, Swatch } from './ui/parts.js';

const INDENT_PX = 14;
const DEEPEST_INDENT = 40;

/** The tree of modules, with what each cost to load. */
export function ImportsView({ excerpt }: { readonly excerpt: Excerpt }): JSX.Element {
  const { catalog, state, update, unit, selected, matches } = usePage();
  const foldsPackages = state.modules !== 'all' && !matches;
  const roots = useMemo(() => importTree(excerpt.recording, { foldsPackages }), [excerpt, foldsPackages]);
  const rows = useMemo(() => {
    const all = outline(roots, ({ children }) => children);
    if (!matches) return all;
    const wanted = new Set<Import | undefined>();
    for (const { node } of all.toReversed()) {
      if (wanted.has(node) || matches[catalog.indexOf(node.func)]) wanted.add(node).add(node.parent);
    }
    return all.filter(({ node }) => wanted.has(node));
  }, [roots, matches]);
  const whole = roots.reduce((sum, { total }) => sum + total, 0);

  function cells({ node, depth }: Branch<Import>): JSX.Element {
    const func = catalog.indexOf(node.func);
    return (
      <>
        {(['total', 'self'] as const).map((figure) => (
          <div key={figure} role="gridcell">
            <Meter part={node[figure]} whole={whole}>
              {formatWeight(node[figure], unit)} <small>{formatShare(node[figure], whole)}</small>
            </Meter>
          </div>
        ))}
        <div role="gridcell">
          <span class="function" style={{ paddingLeft: `${Math.min(depth, DEEPEST_INDENT) * INDENT_PX}px` }}>
            <Swatch kind={catalog.kinds[func]} />
            <span class={matches?.[func] ? 'name match' : 'name'}>
              {printable(shownPath(node.func.file, catalog.folder))}
            </span>{' '}
            {node.folded > 0 && <small>and {plural(node.folded, 'more module')}</small>}
          </span>
        </div>
      </>
    );
  }

  return (
    <>
      <div class="toolbar">
        <Choice
          label="Modules"
          value={state.modules}
          options={[
            ['', 'Fold packages'],
            ['all', 'Every module'],
          ]}
          onChange={(modules) => update({ modules })}
        />
        <div class="legend">Finding, reading, compiling and running each module, under the first that asked for it</div>
      </div>
      <div class="pane" style={{ '--columns': '136px 136px' }}>
        <List
          main
          label="Modules"
          class="table"
          count={rows.length}
          rowPx={26}
          current={rows.findIndex(({ node }) => catalog.indexOf(node.func) === selected)}
          header={['Total', 'Self', 'Module'].map((title) => (
            <div key={title} role="columnheader">
              {title}
            </div>
          ))}
          row={(index) => cells(rows[index])}
          onPick={(index, history) => update(selecting(catalog.indexOf(rows[index].node.func)), history)}
          onEnter={() => update({ view: 'heatmap', file: '' })}
        />
        {rows.length === 0 && <Empty>{matches ? 'No module matches.' : 'No module was loading here.'}</Empty>}
      </div>
    </>
  );
}
