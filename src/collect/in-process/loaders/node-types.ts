import { stripTypeScriptTypes } from 'node:module';
import { pathToFileURL } from 'node:url';
import { sha1, userCache } from '../../symbols/cache.js';

/** The JavaScript that Node itself makes of a TypeScript file, or `undefined` if this Node cannot or will not. */
export function strippedByNode(text: string, file: string): string | undefined {
  const mode = process.features.typescript;
  if (!mode || /[\\/]node_modules[\\/]/.test(file)) return undefined;
  const options = mode === 'transform' ? { mode, sourceMap: true, sourceUrl: pathToFileURL(file).href } : {};
  const [code] = userCache().through(sha1('node types', process.version, JSON.stringify(options), text), () => {
    // The function warns that it is experimental, though the program did not call it.
    const { emitWarning } = process;
    process.emitWarning = (): void => {};
    try {
      return [Buffer.from(stripTypeScriptTypes(text, options))];
    } catch {
      return [];
    } finally {
      process.emitWarning = emitWarning;
    }
  });
  return code?.toString();
}
