import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { RecordingBuilder } from '../../src/model/builder.js';
import { printable } from '../../src/model/display.js';
import { graphDot, graphSvg } from '../../src/report/graph.js';
import { HOSTILE_NAMES, recordingOfNames } from '../formats/support.js';
import { findOracle } from '../support/oracles.js';
import { functionFromText, recordingFromText, testThread } from '../support/recordings.js';

const dot = findOracle('dot');
const python = findOracle('python3');

/** The lines of text in each group of one class: `node`, `edge` or `graph`. */
function textsOf(svg: string, kind: string): string[][] {
  const groups = svg
    .split('<g id=')
    .filter((group) => group.includes(`class="${kind}"`) || group.startsWith(`"a_${kind}`));
  const lines = groups.map((group) => [...group.matchAll(/<text[^>]*>([^<]*)/g)].map(([, text]) => plain(text)));
  return lines.filter((texts) => texts.length > 0);
}

function plain(text: string): string {
  const entities: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"' };
  return text.replace(/&(#?)(\w+);/g, (_, hash, name) => (hash ? String.fromCodePoint(+name) : entities[name])).trim();
}

function traced() {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ measurement: { method: 'trace', clock: 'wall' } }));
  const [main, parse] = ['main', 'parse@/app/src/parse.js:7'].map((text) => builder.func(functionFromText(text)));
  const parsing = { calls: 1200, primitiveCalls: 1200, self: 3, total: 3 };
  builder.addTotals(thread, 0, main, { calls: 1, primitiveCalls: 1, self: 1, total: 4 });
  builder.addTotals(thread, 0, parse, parsing);
  builder.addEdge(thread, 0, main, parse, parsing);
  return builder.build();
}

it('shows total, self and calls on nodes, and share and calls on edges', async () => {
  const svg = await graphSvg(traced(), { cwd: '/app' });
  expect(textsOf(svg, 'node')).toEqual([
    ['main', 'app.js:1', 'total 100.0% (4.00 s)', 'self 25.0% (1.00 s)', '1 call'],
    ['parse', 'src/parse.js:7', 'total 75.0% (3.00 s)', 'self 75.0% (3.00 s)', '1,200 calls'],
  ]);
  expect(textsOf(svg, 'edge')).toEqual([['75.0%', '1,200×']]);
});

it('calls samples samples, and states idle time and what was dropped in the legend', async () => {
  const svg = await graphSvg(recordingFromText('main;big 299\nmain;small 1\n<idle> 900'));
  expect(textsOf(svg, 'node').map((lines) => lines.at(-1))).toEqual(['300 samples', '299 samples']);
  expect(textsOf(svg, 'graph')[0]).toEqual(
    expect.arrayContaining(['300 s in all, and 900 s idle that is not drawn.', 'Dropped: 1 function below 0.5%.']),
  );
});

it('colours a larger share warmer', () => {
  const fills = graphDot(recordingFromText('a 60\nb 30\nc 9\nd 1')).matchAll(/fillcolor="#..(..)..*?"/g);
  const greens = [...fills].map(([, green]) => Number.parseInt(green, 16));
  expect(new Set(greens).size).toBe(4);
  expect(greens).toEqual(greens.toSorted((a, b) => a - b));
});

it('matches roots and leaves by name or by place', async () => {
  const recording = recordingFromText('main;a;x@/lib/x.js:3;y 1\nmain;b 1');
  const svg = await graphSvg(recording, { root: /^a$/, leaf: /lib\/x\.js/ });
  expect(textsOf(svg, 'node').map(([name]) => name)).toEqual(['a', 'x']);
});

it('draws a recording with nothing in it', async () => {
  expect(textsOf(await graphSvg(new RecordingBuilder('seconds').build()), 'graph')[0]).toContain('0 s in all.');
});

describe('odd names', () => {
  const names = [...HOSTILE_NAMES, 'lone \ud800 \uffff', ']; evil [URL="x"', '<![CDATA[ --> ]]>'];
  const recording = { ...recordingOfNames(names), notes: names };
  const shown = names.map((name) => printable(name).replace(/[\p{Cs}\uffff]/gu, '\ufffd'));

  it('stay text in SVG', async () => {
    const svg = await graphSvg(recording);
    expect(textsOf(svg, 'node').map(([name]) => name)).toEqual(shown);
    expect(svg).not.toMatch(/<script|href=/);
  });

  it.skipIf(!python)('leave the SVG well-formed', async () => {
    const count = 'import sys, xml.dom.minidom as d; print(len(d.parse(sys.stdin).getElementsByTagName("a")))';
    expect(Number(execFileSync(python as string, ['-c', count], { input: await graphSvg(recording) }))).toBe(
      names.length,
    );
  });

  it.skipIf(!dot)("stay text for the system's Graphviz", () => {
    const svg = execFileSync(dot as string, ['-Tsvg'], { input: graphDot(recording), encoding: 'utf8' });
    expect(textsOf(svg, 'node').map(([name]) => name)).toEqual(shown);
  });
});

it('scales a wide drawing down to a window', async () => {
  const svg = await graphSvg(recordingFromText(Array.from({ length: 40 }, (_, n) => `main;step${n} 1`).join('\n')));
  expect(svg).toContain('<svg width="1152pt"');
});
