import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { installProgram } from './install-program.mjs';
import { start } from './processes.mjs';

/** The limits only end a case that has gone wrong. */
const HANG_LIMIT_MS = 20_000;
const POLL_MS = 50;
const FLAGS = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];

async function until(condition, limitMs) {
  const endMs = performance.now() + limitMs;
  while (!condition() && performance.now() < endMs) await sleep(POLL_MS);
}

const linesOf = (text) => text.split('\n').filter(Boolean);

function messagesOf(program) {
  const wholeLines = program.stdout().split('\n').slice(0, -1);
  return wholeLines.map((line) => (line.startsWith('{') ? JSON.parse(line) : { wrong: `stray output: ${line}` }));
}

/**
 * Profiles the program in one way, for `durationMs`, or up to `limitMs` while it has had too few flushes.
 * Gives the number of `flushes`, and the `faults`, each with a `kind` and a `detail`.
 */
export async function runCase({ way, node, hasSourceMaps }, { dist, flushMs, durationMs, limitMs, cacheFolder }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'calltime-stress-')));
  const processes = [];
  const commonEnv = { ...process.env, CALLTIME_FLUSH_MS: String(flushMs), XDG_CACHE_HOME: cacheFolder, TMPDIR: folder };
  const context = {
    dist,
    folder,
    flushMs,
    node: node.path,
    flags: hasSourceMaps ? [...FLAGS, '--enable-source-maps'] : FLAGS,
    start(args, env) {
      processes.push(start(node.path, args, { cwd: folder, env: { ...commonEnv, ...env } }));
      return processes.at(-1);
    },
  };
  try {
    installProgram(folder, hasSourceMaps);
    const program = way.launch(context);
    const tools = () => processes.slice(1);
    let counts = { all: 0, fewest: 0 };
    await until(() => program.hasEnded() || messagesOf(program).length > 0, HANG_LIMIT_MS);
    const [greeting] = messagesOf(program);
    if (greeting?.ready) {
      const counter = way.observe(context, program, greeting);
      const endMs = performance.now() + durationMs;
      // It counts all along, because `run` and `trace` remove their journals when the program crashes.
      await until(
        () => {
          counts = counter.read();
          return program.hasEnded() || (performance.now() >= endMs && counts.fewest >= way.minFlushes);
        },
        Math.max(durationMs + POLL_MS, limitMs),
      );
      counter.close?.();
    }
    // `attach` and `dump` leave first, so that the program must go on without them.
    await until(() => tools().every((tool) => tool.hasEnded()), HANG_LIMIT_MS);
    writeFileSync(join(folder, 'stop'), '');
    await untilEndedOrHung(program, folder);
    return { flushes: counts.all, faults: faultsOf(way, processes, counts, lastWorkloadsIn(folder)) };
  } finally {
    for (const started of processes) started.kill();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** On a busy machine the workloads may take long. It is a hang only if no thread gets on to its next one. */
async function untilEndedOrHung(program, folder) {
  let last;
  while (!program.hasEnded() && lastWorkloadsIn(folder) !== last) {
    last = lastWorkloadsIn(folder);
    await until(program.hasEnded, HANG_LIMIT_MS);
  }
}

function lastWorkloadsIn(folder) {
  const paths = ['in-main', 'in-worker'].map((name) => join(folder, name)).filter(existsSync);
  return paths.map((path) => readFileSync(path, 'utf8')).join(' and ') || 'its start';
}

function faultsOf(way, processes, { fewest }, lastWorkloads) {
  const [program] = processes;
  const faults = [];
  const messages = messagesOf(program);
  const wrong = messages.filter((message) => message.wrong);
  if (wrong.length > 0) faults.push({ kind: 'wrong result', detail: `${wrong.length}, first ${wrong[0].wrong}` });
  for (const started of processes) {
    const who = started === program ? `the program, last in ${lastWorkloads},` : 'calltime';
    const ending = started.ending();
    if (ending === undefined) faults.push({ kind: 'hang', detail: `${who} did not end` });
    else if (ending !== 0) faults.push({ kind: 'wrong exit', detail: `${who} ended with ${ending}` });
    const stray = linesOf(started.stderr()).filter((line) => !way.expectedStderr.some((known) => known.test(line)));
    if (stray.length > 0) faults.push({ kind: 'stderr', detail: stray.slice(0, 4).join(' | ').slice(0, 400) });
  }
  if (program.ending() === 0 && !messages.some((message) => message.done)) {
    faults.push({ kind: 'wrong exit', detail: 'the program ended before its work was done' });
  }
  if (fewest < way.minFlushes) faults.push({ kind: 'too few flushes', detail: `${fewest} of ${way.minFlushes}` });
  return faults;
}
