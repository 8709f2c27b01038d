// About ten seconds of the TypeScript compiler.
for (let round = 0; round < 7; round++) {
  require('./typescript.cjs');
  delete require.cache[require.resolve('./typescript.cjs')];
}
