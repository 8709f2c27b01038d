import type { Options } from 'sucrase';
import { dependency } from '../dependencies.js';

export function isTypeScript(file: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(file);
}

/** TypeScript as JavaScript. Every token keeps its line, and its column unless code had to be added before it. */
export function stripTypes(text: string, file: string, options: Partial<Options> = {}): string {
  const { code, sourceMap } = dependency('sucrase').transform(text, {
    transforms: file.endsWith('x') ? ['typescript', 'jsx'] : ['typescript'],
    jsxRuntime: 'preserve',
    disableESTransforms: true,
    filePath: file,
    sourceMapOptions: { compiledFilename: file },
    ...options,
  });
  const { TraceMap, decodedMappings } = dependency('@jridgewell/trace-mapping');
  const mappings = decodedMappings(new TraceMap(sourceMap as never));
  return code
    .split('\n')
    .map((line, index) => realign(line, mappings[index] ?? []))
    .join('\n');
}

/** Puts spaces where the types were. Each segment is a token: its column in `line` first, its original one fourth. */
function realign(line: string, segments: readonly (readonly number[])[]): string {
  let aligned = '';
  let copied = 0;
  for (const [column, , , originalColumn] of segments) {
    aligned = (aligned + line.slice(copied, column)).padEnd(originalColumn);
    copied = column;
  }
  return aligned + line.slice(copied);
}
