/** A row for each way and a column for each Node, with the flushes that were seen and the cases that failed. */
export function tableOf(results, ways, nodes) {
  function cellOf(chosen) {
    const flushes = chosen.reduce((sum, result) => sum + result.flushes, 0).toLocaleString('en-US');
    const failed = chosen.filter(({ faults }) => faults.length > 0).length;
    return failed > 0 ? `(${failed} failed) ${flushes}` : flushes;
  }
  const cellsOf = (chosen) => [...nodes.map((node) => cellOf(chosen.filter((r) => r.node === node))), cellOf(chosen)];
  const rows = [
    ['flushes', 'counted by', ...nodes.map(({ name }) => name), 'all'],
    ...ways.map((way) => [way.name, way.countedBy, ...cellsOf(results.filter((result) => result.way === way))]),
    ['all', '', ...cellsOf(results)],
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell, column) => (column < 2 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]));
  return rows.map((row) => row.map(pad).join('  ')).join('\n');
}

/** A line for each kind of fault, with the number of cases that had it. */
export function faultLinesOf(results) {
  const kinds = results.flatMap(({ faults }) => [...new Set(faults.map(({ kind }) => kind))]);
  return [...new Set(kinds)].map((kind) => `cases with ${kind}: ${kinds.filter((other) => other === kind).length}`);
}
