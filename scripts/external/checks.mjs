// What the tests and the longer proofs both work out from a recording of shares.cjs or closures.cjs.
import { fileURLToPath } from 'node:url';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

export const sharesProgram = (cpuMs) => [here('shares.cjs'), String(cpuMs)];
export const closuresProgram = (cpuMs) => [
  ...['--expose-gc', '--max-semi-space-size=1', '--compact-on-every-full-gc'],
  here('closures.cjs'),
  String(cpuMs),
];

/** Each sample, with the names on its stack outermost first. Native frames are left out unless they are asked for. */
export function samplesOf({ samples, stacks, frames, functions, threads }, withNative = false) {
  const names = [];
  for (const [stack, parent] of stacks.parent.entries()) {
    const { name } = functions[frames.func[stacks.frame[stack]]];
    const outer = names[parent] ?? [];
    names.push(withNative || !name.startsWith('<native>') ? [...outer, name] : outer);
  }
  return Array.from(samples.stack, (stack, row) => ({
    names: names[stack],
    seconds: samples.weight[row],
    count: samples.count[row],
    thread: threads[samples.thread[row]],
  }));
}

/** By how many points each part's sampled share differs from the one that the program measured. */
export function shareErrors(recording, spentMs) {
  const measured = samplesOf(recording).filter(({ names }) => names.includes('measured'));
  const sum = (rows) => rows.reduce((total, { seconds }) => total + seconds, 0);
  const allMs = Object.values(spentMs).reduce((a, b) => a + b);
  const errorOf = (name) =>
    sum(measured.filter(({ names }) => names.at(-1) === name)) / sum(measured) - spentMs[name] / allMs;
  return Object.fromEntries(Object.keys(spentMs).map((name) => [name, 100 * errorOf(name)]));
}

/** Of the samples in closures.cjs's chains: how many there are, and the stacks that the program cannot have had. */
export function checkChains(recording) {
  const isLink = (name) => /^[a-h][1-4]$/.test(name);
  const rows = samplesOf(recording).filter(({ names }) => names.some(isLink));
  const isPossible = ({ names }) => {
    const start = names.findIndex(isLink);
    const links = names.slice(start).filter((name) => name !== '<GC>' && name !== '<kernel>');
    return names[start - 1] === 'drive' && links.every((name, at) => name === `${links[0][0]}${at + 1}`);
  };
  return {
    count: rows.reduce((total, { count }) => total + count, 0),
    impossible: [...new Set(rows.filter((row) => !isPossible(row)).map(({ names }) => names.slice(-6).join(';')))],
  };
}
