import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { messageOf } from '../../../model/errors.js';
import { programGlobal } from '../../core/realm.js';
import { warnOnce } from '../../core/warn.js';
import { codeVersion, sha1, userCache } from '../../symbols/cache.js';
import type { Position } from '../../symbols/positions.js';
import { withoutBom } from '../../symbols/read-source.js';
import { stripTypes } from '../../symbols/strip-types.js';
import { strippedByNode } from './node-types.js';
import { lineIn, markAsDecorated, pointAt } from './source-line.js';
import { compilesAsCommonJs, packageTypeOf } from './syntax.js';

export interface Compiled {
  readonly code: string;
  readonly format: 'module' | 'commonjs';
}

const USES_COMMONJS = /\brequire(?:\(|\.main\b)|\bmodule\.exports\b|^\s*exports\.|\b__(?:dir|file)name\b/m;
const IMPORTED_NAMES = /^\s*(?:import|export(?=\s*\{))\s*(?!type\b)([^'";=(]*?)\bfrom\s*['"]/gm;
const NAMESPACE_WITH_VALUES =
  /^(?:export )?namespace [\w$.]+ \{\r?\n(?:[ \t].*\r?\n|\r?\n)*?\s+export (?:const|let|var|function|async|class|enum)\b/m;

/** A TypeScript file as JavaScript with the same lines. `preferCommonJs` is for where an ES module could not import. */
export function compileTypeScript(file: string, preferCommonJs = false): Compiled {
  const text = withoutBom(readFileSync(file, 'utf8'));
  const declared = { '.mts': 'module', '.cts': 'commonjs' }[extname(file)] ?? packageTypeOf(file);
  const wanted = preferCommonJs ? 'commonjs' : declared;
  const version = codeVersion() + process.version + process.features.typescript;
  const [format, code] = userCache().through(sha1('typescript', version, `${wanted} `, text), () => {
    const compiled = compile(text, file, wanted);
    return [Buffer.from(compiled.format), Buffer.from(compiled.code)];
  });
  return { code: code.toString(), format: format.toString() as Compiled['format'] };
}

/** The syntax decides where it can, since projects that are compiled by tsc often say nothing, or the opposite. */
function compile(text: string, file: string, wanted: string | undefined): Compiled {
  const code = javaScriptOf(text, file);
  const usesCommonJs = USES_COMMONJS.test(code) && !code.includes('createRequire');
  if (compilesAsCommonJs(code)) return { code, format: wanted === 'module' && !usesCommonJs ? 'module' : 'commonjs' };
  if (wanted === 'commonjs' || (wanted !== 'module' && usesCommonJs)) {
    const converted = stripTypes(text, file, { transforms: ['typescript', 'imports'], preserveDynamicImport: true });
    if (compilesAsCommonJs(converted)) return { code: converted, format: 'commonjs' };
  }
  return { code, format: 'module' };
}

function javaScriptOf(text: string, file: string): string {
  const stripped = strippedByNode(text, file);
  if (stripped !== undefined && !mayImportTypes(text, stripped)) return stripped;
  if (NAMESPACE_WITH_VALUES.test(text)) warnOnce(`${file} has a namespace with values, which needs tsx or tsc`);
  try {
    return stripTypes(text, file);
  } catch (error) {
    throw syntaxErrorIn(text, file, error);
  }
}

/** Points at the program's line, as Node's own syntax errors do, and not at ours. */
function syntaxErrorIn(text: string, file: string, cause: unknown): SyntaxError {
  const error = new programGlobal.SyntaxError(messageOf(cause).replace(/^Error transforming /, ''));
  const { loc } = cause as { loc?: Position };
  if (!loc || !markAsDecorated(error)) return error;
  const place = { name: file, line: loc.line - 1, column: loc.column - 1, text: lineIn(text, loc.line - 1) };
  return Object.assign(error, { stack: `${pointAt(place)}\n${error}` });
}

/** Node keeps the import of a type that is not marked `type`, and then fails to find it. */
function mayImportTypes(text: string, stripped: string): boolean {
  const names = [...stripped.matchAll(IMPORTED_NAMES)].flatMap(([, clause]) => clause.match(/[\w$]+/g) ?? []);
  return names.some((name) => name !== 'as' && text.split(name).length > stripped.split(name).length);
}
