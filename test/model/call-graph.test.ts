import { expect, it } from 'vitest';
import { type CallGraphOptions, callGraph } from '../../src/model/call-graph.js';
import { type FunctionStats, statsTable } from '../../src/model/stats-table.js';
import { recordingFromText } from '../support/recordings.js';

const PROGRAM = `
  main;parse;next;char  600
  main;parse            100
  main;emit;char          1
  main;emit;write       295
  main;tiny               4
`;
const named = (name: string) => (row: FunctionStats) => row.func.name === name;

/** `a>b` is an edge, and `a~b` a bridge. */
function draw(options: CallGraphOptions, text = PROGRAM) {
  const { nodes, edges, bridges, legend } = callGraph(statsTable(recordingFromText(text)), options);
  const links = [
    ...edges.map(({ caller, callee }) => `${caller.func.name}>${callee.func.name}`),
    ...bridges.map(({ caller, callee }) => `${caller.func.name}~${callee.func.name}`),
  ];
  return { nodes: nodes.map((row) => row.func.name).join(' '), links: links.join(' '), legend };
}

it('drops functions under 0.5%, keeps an edge at 0.1%, and says what it dropped', () => {
  expect(draw({})).toEqual({
    nodes: 'main parse char next emit write',
    links: 'main>parse next>char parse>next main>emit emit>write emit>char',
    legend: ['Showing 6 of 7 functions, whose self shares add up to 99.6%.', 'Dropped: 1 function below 0.5%.'],
  });
});

it('takes other thresholds', () => {
  const { nodes, legend } = draw({ nodeThreshold: 0, edgeThreshold: 0.002 });
  expect([nodes, legend[1]]).toEqual(['main parse char next emit write tiny', 'Dropped: 1 edge below 0.2%.']);
  expect(draw({ nodeThreshold: 0, edgeThreshold: 0 }).legend[1]).toBe('Nothing was dropped.');
});

it.each<[string, CallGraphOptions, string]>([
  ['a root', { root: named('emit') }, 'char emit write'],
  ['a root below the threshold', { root: named('tiny') }, 'tiny'],
  ['a root and a depth', { root: named('parse'), depth: 1 }, 'parse next'],
  ['a leaf', { leaf: named('char') }, 'main parse char next emit'],
  ['a leaf and a depth', { leaf: named('write'), depth: 1 }, 'emit write'],
  ['a root and a leaf', { root: named('parse'), leaf: named('next') }, 'parse next'],
  ['a depth', { depth: 1 }, 'main parse emit'],
])('selects by %s', (_, options, nodes) => {
  expect(draw(options).nodes).toBe(nodes);
});

it('says when nothing matches', () => {
  expect(draw({ root: named('nope') })).toMatchObject({
    nodes: '',
    legend: ['No function matches the root and leaf.'],
  });
});

it('counts depth from an outermost function that is called back', () => {
  expect(draw({ depth: 1 }, 'even;odd;even;odd;leaf 1\neven 1').nodes).toBe('even odd');
});

it('spends its cap on the functions that work, and bridges the wrappers', () => {
  expect(draw({ maxNodes: 3 }, 'main;w1;w2;w3;hot 6\nmain;w4;warm 4')).toMatchObject({
    nodes: 'main hot warm',
    links: 'main~hot main~warm',
    legend: [expect.any(String), 'Dropped: 4 functions past the cap of 3.'],
  });
});

it('ties a cycle to its root when the way in is dropped', () => {
  expect(draw({ maxNodes: 3 }, 'main;wrapper;a;b;a 5\nmain;wrapper;a;b 5').links).toBe('a>b b>a main~a');
});

it('caps the edges of a dense graph', () => {
  const names = Array.from({ length: 20 }, (_, index) => `f${index}`);
  const text = names.flatMap((caller) => names.map((callee) => `main;${caller};${callee} 1`)).join('\n');
  const { links, legend } = draw({ maxNodes: 22 }, text);
  expect(links.split(' ')).toHaveLength(55);
  expect(legend[1]).toBe('Dropped: 365 edges past the cap.');
});
