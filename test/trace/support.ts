import { compileFunction } from 'node:vm';
import { installProbes } from '../../src/collect/in-process/tracer/install.js';
import { type ProbedModule, runtime, setModuleLookup } from '../../src/collect/in-process/tracer/runtime.js';
import { startTracer, type TracerOptions } from '../../src/collect/in-process/tracer/tracer.js';
import { instrument } from '../../src/collect/instrument/instrument.js';
import type { ProbeKind } from '../../src/collect/instrument/probe-text.js';
import { CountReader } from '../../src/collect/protocol/counts/count-reader.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { testThread } from '../support/recordings.js';

const modules = new Map<string, ProbedModule>();
installProbes();
setModuleLookup((key) => modules.get(key));

export function withProbes(
  source: string,
  goal: 'commonjs' | 'script' = 'commonjs',
  kind: ProbeKind = 'trace',
): string {
  const key = `test${modules.size}`;
  const { code, sites } = instrument(source, { goal, key, kind });
  const lineAt = (offset: number) => source.slice(0, offset).split('\n').length;
  const all = [{ name: '<module>', start: 0 }, ...sites];
  const columns = {
    file: all.map(() => 0),
    line: all.map(({ start }) => lineAt(start)),
    name: all.map(({ name }) => name),
  };
  const table = Buffer.from(
    JSON.stringify({ files: [''], digests: [null], description: [], thirdParty: [], ...columns }),
  );
  modules.set(key, { count: all.length, description: { file: '/app/app.js', table, digest: '', bytes: 0 }, lineAt });
  return code;
}

/** Runs the text as the body of a function, with these names in scope. */
export function evaluate(code: string, scope: Record<string, unknown> = {}) {
  return compileFunction(code, Object.keys(scope))(...Object.values(scope));
}

/** Traces a program, and awaits what it returns. The clock moves only when the program calls `spend(seconds)`. */
export async function trace(source: string, options: TracerOptions = {}, scope: Record<string, unknown> = {}) {
  const clock = fakeClock();
  const code = withProbes(source);
  const tracer = startTracer({ timer: clock.timer, builtins: false, ...options });
  try {
    const result = await evaluate(code, { spend: clock.spend, sleep: clock.sleep, ...scope });
    return { result, recording: tracer.drain(testThread()) };
  } finally {
    tracer.stop(testThread());
  }
}

/** Runs a program with `count` probes, and awaits what it returns. */
export async function count(source: string, scope: Record<string, unknown> = {}, kind: ProbeKind = 'count') {
  const thread = testThread({ measurement: { method: 'count', clock: 'wall' } });
  const reader = new CountReader(0);
  const unsubscribe = runtime().threadEvents.subscribe((event) => reader.receive(event));
  reader.take(thread, 0);
  const result = await evaluate(withProbes(source, 'commonjs', kind), scope);
  unsubscribe();
  return { result, recording: reader.take(thread, 0) as Recording };
}

/** Such as `{ '3:parse': 2 }`, by line and name. */
export function callCounts(recording: Recording): Record<string, number> {
  return Object.fromEntries(statsTable(recording).rows.map(({ func, calls }) => [`${func.line}:${func.name}`, calls]));
}

export function fakeClock() {
  let now = 0;
  const sleepers: { until: number; resolve: () => void }[] = [];
  function wakeNext() {
    const [next] = sleepers.sort((a, b) => a.until - b.until).splice(0, 1);
    now = Math.max(now, next.until);
    next.resolve();
  }
  return {
    timer: () => now,
    spend(seconds: number) {
      now += seconds;
    },
    /** Once nothing else can run, the clock jumps to the end of the sleep that ends first. */
    sleep: (seconds: number) =>
      new Promise<void>((resolve) => {
        sleepers.push({ until: now + seconds, resolve });
        setImmediate(wakeNext);
      }),
  };
}

/** Such as `{ 'main > parse': 2 }`, for the edges that have calls. */
export function edgeCounts(recording: Recording): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { caller, callee, calls } of statsTable(recording).rows.flatMap((row) => row.callers)) {
    const name = `${caller.func.name} > ${callee.func.name}`;
    if (calls > 0) counts[name] = (counts[name] ?? 0) + calls;
  }
  return counts;
}
