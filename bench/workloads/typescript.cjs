// TypeScript checks its own lib files: those that the arguments name, or all that a default project loads.
const { dirname, join } = require('node:path');
const ts = require('typescript-5');

const folder = dirname(require.resolve('typescript-5'));
const names = process.argv.length > 2 ? process.argv.slice(2) : ['lib.esnext.full.d.ts'];
const program = ts.createProgram(
  names.map((name) => join(folder, name)),
  { target: ts.ScriptTarget.ESNext, strict: true, noEmit: true, noLib: process.argv.length > 2, types: [] },
);
const errors = ts.getPreEmitDiagnostics(program);
console.log(`${program.getSourceFiles().length} files, ${program.getTypeCount()} types, ${errors.length} errors`);
