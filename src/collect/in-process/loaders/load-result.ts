import type { LoadFnOutput } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { readSource, withoutBom } from '../../symbols/read-source.js';
import { strippedByNode } from './node-types.js';
import type { Rejected, Source } from './prepare.js';
import { HANDED_TO_REQUIRE } from './typescript-format.js';

/** Node finds these exports by their exact tokens, which a probe would change. */
const FRAGILE_EXPORTS = /\b__export(?:Star)?\(require\(|\benumerable: ?true,\s*get\b/;

export function textOf(source: NonNullable<LoadFnOutput['source']>): string {
  return typeof source === 'string' ? source : new TextDecoder().decode(source);
}

/**
 * What needs probes in the result of an import's `load` hooks, if anything does. `isSupplied` says that a text of
 * CommonJS is known to come from another loader, even if it is the file's own.
 */
export function sourceIn(
  url: string,
  { format, source }: LoadFnOutput,
  isSupplied: boolean,
): Source | Rejected | undefined {
  const file = fileOfUrl(url);
  if (source === null || source === undefined || !isAbsolute(file)) return undefined;
  if (format === 'module') return { file, code: textOf(source), goal: 'module' };
  if (format === 'module-typescript') {
    const code = strippedByNode(textOf(source), file);
    return code === undefined ? undefined : { file, code, goal: 'module' };
  }
  if (format !== 'commonjs') return undefined;

  // CommonJS gets its probes in `_compile`, unless another loader supplied the text: Node may then run it directly.
  const code = textOf(source);
  if (code.startsWith(HANDED_TO_REQUIRE)) return undefined;
  if (!isSupplied && withoutBom(code) === withoutBom(readSource(file)?.toString() ?? '')) return undefined;
  return FRAGILE_EXPORTS.test(code)
    ? { file, reason: 'it comes from another loader, and probes would hide its exports from Node' }
    : { file, code, goal: 'commonjs' };
}
