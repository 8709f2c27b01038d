import type { LoadFnOutput } from 'node:module';
import { readSource, withoutBom } from '../../symbols/read-source.js';
import { fileOfScript } from '../../symbols/script-name.js';
import { strippedByNode } from './node-types.js';
import type { Rejected, SourceText } from './prepare.js';
import { isFacade } from './typescript/facade.js';

/** Node finds these exports by their exact tokens, which a probe would change. */
const FRAGILE_EXPORTS = /\b__export(?:Star)?\(require\(|\benumerable: ?true,\s*get\b/;

const JAVASCRIPT = /^(?:module|commonjs)(?:-typescript)?$/;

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
): SourceText | Rejected | undefined {
  if (source === null || source === undefined || url.startsWith('node:') || !JAVASCRIPT.test(format ?? ''))
    return undefined;
  if (url.startsWith('data:')) return { file: 'a module with a data: URL', reason: 'it has no name' };
  const file = fileOfScript(url);
  const text = textOf(source);
  if (isFacade(text)) return undefined;
  const code = format?.endsWith('typescript') ? strippedByNode(text, file) : text;
  // Node will refuse it too.
  if (code === undefined) return undefined;
  if (format?.startsWith('module')) return { file, code, goal: 'module' };

  // CommonJS gets its probes in `_compile`, unless another loader supplied the text: Node may then run it directly.
  if (!isSupplied && withoutBom(text) === withoutBom(readSource(file)?.toString() ?? '')) return undefined;
  return FRAGILE_EXPORTS.test(code)
    ? { file, reason: 'it comes from another loader, and probes would hide its exports from Node' }
    : { file, code, goal: 'commonjs' };
}
