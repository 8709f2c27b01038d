// The long proofs of the external sampler: npm run test:external -- [shares|closures|typescript]... [MAJOR]...
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nodePath } from '../nodes.mjs';
import { root } from '../tools.mjs';
import { checkChains, closuresProgram, samplesOf, shareErrors, sharesProgram } from './checks.mjs';
import { findWays } from './ways.mjs';

const { readRecording } = createRequire(import.meta.url)('../../lib/formats/read.js');
const folder = mkdtempSync(join(tmpdir(), 'calltime-proof-'));

function sample({ words: [command, ...words] }, flags, program) {
  const file = join(folder, 'out.calltime');
  const args = [
    ...words,
    join(root, 'dist/cli/main.js'),
    'run',
    '--sampler',
    'external',
    ...flags,
    '-o',
    file,
    '--',
    ...program,
  ];
  const stdout = execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe' });
  const recording = readRecording(readFileSync(file), file);
  const unreadable = recording.notes.map((note) => /([\d,]+) of [\d,]+ samples/.exec(note)?.[1]).find(Boolean) ?? '0';
  return { stdout, recording, unreadable: Number(unreadable.replaceAll(',', '')) };
}

/** Each gives whether it holds, and its figures. */
const PROOFS = {
  shares(way, node) {
    const { stdout, recording } = sample(way, ['--mode', 'cpu'], [node, ...sharesProgram(2000)]);
    const worst = Math.max(...Object.values(shareErrors(recording, JSON.parse(stdout))).map(Math.abs));
    return [worst <= 3, `the worst share is off by ${worst.toFixed(1)} points`];
  },
  closures(way, node) {
    const total = { count: 0, unreadable: 0, impossible: [] };
    while (total.count < 100_000) {
      const { recording, unreadable } = sample(way, ['--rate', '10khz'], [node, ...closuresProgram(6000)]);
      const { count, impossible } = checkChains(recording);
      if (count === 0) return [false, 'no samples'];
      total.count += count;
      total.unreadable += unreadable;
      total.impossible.push(...impossible);
    }
    const { count, unreadable, impossible } = total;
    return [
      impossible.length === 0,
      `${count} stacks, ${unreadable} unreadable, ${impossible.length} impossible ${impossible.join(' ')}`,
    ];
  },
  // With this many, a share near the target is known to 0.1 points. Short runs have the most new code, which is hardest.
  typescript(way, node) {
    const total = { all: 0, cut: 0, unreadable: 0 };
    const countOf = (some) => some.reduce((sum, { count }) => sum + count, 0);
    while (total.all < 20_000) {
      const { recording, unreadable } = sample(
        way,
        ['--mode', 'cpu'],
        [node, join(root, 'bench/workloads/typescript.cjs')],
      );
      const rows = samplesOf(recording).filter(({ thread }) => thread.threadId === 0);
      if (rows.length === 0) return [false, 'no samples'];
      total.all += countOf(rows) + unreadable;
      total.cut += countOf(rows.filter(({ names }) => names[0] === '<truncated>'));
      total.unreadable += unreadable;
    }
    const { all, cut, unreadable } = total;
    const share = 1 - (cut + unreadable) / all;
    return [
      share >= 0.995,
      `${(100 * share).toFixed(2)}% of ${all} stacks are whole, ${cut} cut, ${unreadable} unreadable`,
    ];
  },
};

const words = process.argv.slice(2);
const chosen = (all) => (all.some((it) => words.includes(it)) ? all.filter((it) => words.includes(it)) : all);
const { ways, missing } = findWays();
if (missing.length > 0) console.log(`Not allowed on this machine: ${missing.join('; ')}`);
if (ways.length === 0) process.exitCode = 1;
for (const name of chosen(Object.keys(PROOFS))) {
  for (const major of chosen(['20', '22', '24', '26'])) {
    const node = process.version.startsWith(`v${major}.`) ? process.execPath : nodePath(Number(major));
    if (!existsSync(node)) throw new Error(`Node ${major} is missing; npm run test:matrix installs it`);
    // The ways differ in how they weigh samples, and not in how they read them.
    for (const way of name === 'shares' ? ways : ways.slice(0, 1)) {
      const [holds, figures] = PROOFS[name](way, node);
      console.log(`${holds ? 'ok    ' : 'FAILED'} ${name}, Node ${major}, ${way.name}: ${figures}`);
      if (!holds) process.exitCode = 1;
    }
  }
}
rmSync(folder, { recursive: true });
