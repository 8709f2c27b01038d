// The TypeScript compiler, as many times over as the argument says. Seven times take about ten seconds.
const rounds = Number(process.argv.splice(2)[0] ?? 7);
for (let round = 0; round < rounds; round++) {
  require('./typescript.cjs');
  delete require.cache[require.resolve('./typescript.cjs')];
}
