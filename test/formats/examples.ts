// For each format that calltime does not write: one chain of functions, `f1` outermost, with a weight of 1 at its end.

const levelsOf = (depth: number) => Array.from({ length: depth }, (_, index) => index + 1);
const hex = (number: number) => `0x${number.toString(16)}`;

function heapProfile(depth: number): string {
  const node = (level: number) =>
    `{"callFrame":{"functionName":"f${level}","url":"/a.js","lineNumber":${level}},"selfSize":${level === depth ? 1 : 0},"children":[`;
  return `{"head":${levelsOf(depth).map(node).join('')}${']}'.repeat(depth)}}`;
}

function chromeTrace(depth: number): string {
  const nodes = levelsOf(depth).map((id) => ({
    id,
    parent: id > 1 ? id - 1 : undefined,
    callFrame: { functionName: `f${id}`, url: '/a.js', lineNumber: id },
  }));
  const event = (name: string, ts: number, data: object) => ({
    name,
    ph: 'P',
    id: '0x1',
    pid: 7,
    tid: 8,
    ts,
    args: { data },
  });
  return JSON.stringify({
    traceEvents: [
      { name: 'thread_name', ph: 'M', pid: 7, tid: 8, args: { name: 'CrRendererMain' } },
      event('Profile', 10, { startTime: 10 }),
      event('ProfileChunk', 20, { cpuProfile: { nodes, samples: [depth] }, timeDeltas: [5], lines: [9] }),
      event('ProfileChunk', 30, { cpuProfile: { samples: [depth] }, timeDeltas: [1e6] }),
    ],
  });
}

function v8Log(depth: number): string {
  const levels = levelsOf(depth);
  const [pc, ...callers] = levels.map((level) => hex(level * 256 + 8)).reverse();
  return [
    'v8-version,11,3,244,8,-node.38,0',
    'shared-library,/usr/bin/node,0x40000000,0x40100000,0',
    'profiler,begin,1000000',
    ...levels.map((level) => `code-creation,JS,10,1,${hex(level * 256)},64,f${level} /a.js:${level}:1,0x1,~`),
    'code-move,0x90007000,0x90008000',
    `tick,${pc},2000000,0,0x0,0,${callers}\n`,
  ].join('\n');
}

function perfScript(depth: number): string {
  const frames = levelsOf(depth).map(
    (level) => `\t7f00${level} JS:*f${level} /a.js:${level}:1+0x10 (/tmp/perf-7.map)\n`,
  );
  return `node 7 513.413642: 1000000000 cpu-clock:u:\n${frames.reverse().join('')}\n`;
}

export const UNWRITTEN: Record<string, (depth: number) => string> = {
  heapprofile: heapProfile,
  'chrome-trace': chromeTrace,
  'v8-log': v8Log,
  'perf-script': perfScript,
};
