import { Lines } from '../../symbols/positions.js';
import type { SourceMap } from '../../symbols/source-map.js';

const ESBUILD_HELPERS = /\bvar __(?:defProp|create|knownSymbol) ?=/;

/**
 * Where the program's own code begins, in a file that a loader has compiled with esbuild. Before it stand the
 * compiler's helpers and a getter for each export, which the map puts nowhere, or at the very start of the source.
 */
export function endOfHelpers(code: string, file: string, map: SourceMap | undefined): number {
  if (!map?.has(file) || !ESBUILD_HELPERS.test(code)) return 0;
  const lines = new Lines(code);
  const end = lines.positionOf(code.length);
  for (let token = map.nextToken({ line: 0, column: -1 }, end); token; token = map.nextToken(token.generated, end)) {
    const { generated, original } = token;
    if (original?.line || original?.column) return (lines.startOf(generated.line) ?? 0) + generated.column;
  }
  return 0;
}
