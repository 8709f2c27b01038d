import { execFileSync } from 'node:child_process';
import { encodePstats } from '../../src/formats/pstats/file.js';
import { COUNTED } from '../../src/formats/pstats/sum.js';
import { functionFromText } from './recordings.js';

/**
 * A pstats file. One line for each function, `parse 43/3 0.5 2` (calls, self, total), and for each edge,
 * `main>parse 3 0.1 2`. Functions are written as for `recordingFromText`.
 */
export function pstatsFromText(text: string): Buffer {
  const known = new Map();
  const func = (name: string) => known.get(name) ?? known.set(name, functionFromText(name)).get(name);
  const rows = [...text.matchAll(/^\s*(?:(\S+)(?<!<\w+)>)?(\S+) +(\d+)(?:\/(\d+))? +(\S+) +(\S+)$/gm)].map(
    ([, caller, callee, calls, primitive = calls, self, total]) => ({
      caller: caller && func(caller),
      callee: func(callee),
      func: func(callee),
      calls: Number(calls),
      primitiveCalls: Number(primitive),
      self: Number(self),
      total: Number(total),
      isTimed: true,
    }),
  );
  const [entries, edges] = [rows.filter((row) => !row.caller), rows.filter((row) => row.caller)];
  return encodePstats(entries, edges, COUNTED);
}

/** The value of a Python expression as marshal, in the given version of the format. */
export function marshalled(python: string, expression: string, version = 4): Buffer {
  return execFileSync(python, [
    '-c',
    `import marshal,sys; sys.stdout.buffer.write(marshal.dumps(${expression}, ${version}))`,
  ]);
}

/** Collects what a `Stats` prints. */
export function textStream() {
  const stream = {
    text: '',
    write(text: string) {
      stream.text += text;
    },
  };
  return stream;
}
