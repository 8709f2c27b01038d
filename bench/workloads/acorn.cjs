// acorn parses the TypeScript compiler.
const { readFileSync } = require('node:fs');
const { parse } = require('acorn');

const source = readFileSync(require.resolve('typescript-5'), 'utf8');
const program = parse(source, { ecmaVersion: 'latest' });
console.log(`${program.body.length} statements in ${program.end} characters`);
