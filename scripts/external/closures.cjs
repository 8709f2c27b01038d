// Makes closures and garbage without pause, for as many milliseconds of CPU time as the argument says. A function
// `a2` is called only by `a1`, and so on, so a frame with a wrong name makes a stack that cannot be.
function chainOf(letter) {
  const link = (depth, body) => `function ${letter}${depth}(n) { ${body} }`;
  let source = link(4, 'const made = []; for (let i = 0; i < 20; i++) made.push({ n, i }); return made;');
  for (const depth of [3, 2, 1]) source = link(depth, `return (${source})(n + ${depth}).slice(1);`);
  return new Function(`return ${source} // ${Math.random()}`)();
}

const LETTERS = [...'abcdefgh'];
const chains = LETTERS.map(chainOf);
const kept = [];

function drive(round) {
  for (let i = 0; i < 2000; i++) kept[(round * 2000 + i) % 5000] = chains[i % chains.length](i % 7 ? i : i + 0.5);
}

const { user: startUs } = process.cpuUsage();
for (let round = 0; process.cpuUsage().user - startUs < 1000 * Number(process.argv[2]); round++) {
  drive(round);
  // New code takes the place of old, and a full collection moves what is left.
  if (round % 4 === 0) chains[(round / 4) % chains.length] = chainOf(LETTERS[(round / 4) % chains.length]);
  if (round % 16 === 0) globalThis.gc();
}
