import type { CallFrame, CpuProfile } from '../../src/formats/v8/profile.js';

/** `(idle)` is a state of V8's, `[spawn]` is native, `read@node:fs` has that URL, and the rest are in /app/app.js. */
export function callFrameOf(text: string): CallFrame {
  const [name, url = 'file:///app/app.js'] = text.split('@');
  return /^[([]/.test(name)
    ? { functionName: name.replace(/^\[|\]$/g, ''), scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 }
    : { functionName: name, scriptId: '7', url, lineNumber: 0, columnNumber: 9 };
}

/** One line for each sample: its stack, and the microseconds since the one before. It ends `tailUs` after the last. */
export function cpuProfileFromText(text: string, tailUs = 0) {
  const nodeOf = (id: number, name: string) => ({
    id,
    callFrame: callFrameOf(name),
    children: [] as number[],
    positionTicks: [] as { line: number; ticks: number }[],
  });
  const nodes = new Map([['', nodeOf(1, '(root)')]]);
  const [samples, timeDeltas]: number[][] = [[], []];
  for (const [, stack, deltaUs] of text.matchAll(/^\s*(\S.*?)\s+(-?\d+)$/gm)) {
    let path = '';
    for (const name of stack.split(';')) {
      const parent = nodes.get(path);
      path += `;${name}`;
      if (nodes.has(path)) continue;
      nodes.set(path, nodeOf(nodes.size + 1, name));
      parent?.children.push(nodes.size);
    }
    samples.push(nodes.get(path)?.id as number);
    timeDeltas.push(Number(deltaUs));
  }
  const startTime = 5e6;
  const endTime = timeDeltas.reduce((sum, deltaUs) => sum + deltaUs, startTime + tailUs);
  return { nodes: [...nodes.values()], startTime, endTime, samples, timeDeltas } satisfies CpuProfile;
}
