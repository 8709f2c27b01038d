// Usage: npm run test:limits -- [PATTERN]
//
// Gives `calltime report` full-size inputs that are past a limit, plain and through gzip. Each must be refused in one
// line that names the limit, within the memory below. It prints the time that each refusal took.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { root } from '../tools.mjs';
import { inputsPastLimits } from './inputs.mjs';

const MAX_PEAK_BYTES = 1.5e9;
const REPORT_USAGE =
  "data:text/javascript,process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())))";

const folder = mkdtempSync(join(tmpdir(), 'calltime-limits-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

function report(content) {
  writeFileSync(join(folder, 'input'), content);
  // On Linux a process inherits the peak of the one that forked it, so a small shell stands between.
  const command = [
    '-c',
    '"$@"; exit $?',
    'sh',
    process.execPath,
    '--import',
    REPORT_USAGE,
    join(root, 'dist/cli/main.js'),
  ];
  const { status, stdout, stderr } = spawnSync('sh', [...command, 'report', 'input'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const isRefused = status === 1 && /^calltime: input: .*the limit of .*\n$/.test(stderr);
  if (!isRefused) return { isGood: false, text: `NOT REFUSED (exit ${status}): ${stderr.trim().slice(0, 200)}` };
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stdout);
  const seconds = (userCPUTime + systemCPUTime) / 1e6;
  return {
    isGood: maxRSS * 1024 <= MAX_PEAK_BYTES,
    text: `${seconds.toFixed(1)} s of CPU, ${Math.round(maxRSS * 1.024e-3)} MB`,
  };
}

for (const [name, make] of Object.entries(inputsPastLimits())) {
  if (!new RegExp(process.argv[2] ?? '').test(name)) continue;
  const content = make();
  const results = [report(content), report(gzipSync(content, { level: 1 }))];
  const isGood = results.every((result) => result.isGood);
  console.log(`${isGood ? 'ok    ' : 'FAILED'} ${name}: ${results[0].text}; through gzip: ${results[1].text}`);
  if (!isGood) process.exitCode = 1;
}
