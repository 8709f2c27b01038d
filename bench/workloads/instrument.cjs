// Prints the seconds that a fresh process takes to `parse` or to `instrument` the TypeScript compiler.
const { readFileSync } = require('node:fs');
const { parse } = require('meriyah');
const { instrument } = require('../../lib/collect/instrument/instrument.js');

const source = readFileSync(require.resolve('typescript-5'), 'utf8');
instrument('', { goal: 'commonjs', key: 'bench' });
const startMs = performance.now();
if (process.argv[2] === 'parse') parse(source, { sourceType: 'commonjs', ranges: { start: true, end: true } });
// Searching it makes V8 join the pieces of the text.
else instrument(source, { goal: 'commonjs', key: 'bench' }).code.indexOf('\n');
console.log((performance.now() - startMs) / 1000);
