import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { programGlobal } from '../../../core/realm.js';
import { warnOnce } from '../../../core/warn.js';
import { codeVersion, sha1, userCache } from '../../../symbols/cache.js';
import { withoutBom } from '../../../symbols/read-source.js';
import { strippedByNode } from '../node-types.js';
import { lineIn, markAsDecorated, pointAt } from '../source-line.js';
import { compilesAsCommonJs } from '../syntax.js';
import { type Complaint, esbuild, isAboutAwait } from './esbuild.js';
import { tsconfigOf } from './tsconfig.js';

export type Format = 'module' | 'commonjs';

export interface Compiled {
  readonly code: string;
  readonly format: Format;
  /** Node only blanked the types, so it needs no source map. */
  readonly isStripped?: boolean;
}

const USES_COMMONJS = /\brequire(?:\(|\.main\b)|\bmodule\.exports\b|^\s*exports\.|\b__(?:dir|file)name\b/m;
const IMPORTED_NAMES = /^\s*(?:import|export(?=\s*\{))\s*(?!type\b)([^'";=(]*?)\bfrom\s*['"]/gm;
/** A name that a function or a class takes as its own. */
const FUNCTION_NAME = /\b(?:function\*?|class) ([\w$]+)| ([\w$]+) = (?:async )?(?:function\b|class\b|\(.*\) =>)/g;
const DECLARES_COMMONJS_NAME = /\b(?:const|let)\b[^=;]*\b__(?:dir|file)name\b/;

const IMPORT_META = `var __importMeta = {
  url: require('node:url').pathToFileURL(__filename).href,
  filename: __filename,
  dirname: __dirname,
  main: require.main === module,
  resolve(name) {
    if (/^(?:\\.{0,2}\\/|\\w+:)/.test(name)) return new URL(name, __importMeta.url).href;
    return require.resolve.paths(name) ? require('node:url').pathToFileURL(require.resolve(name)).href : 'node:' + name;
  },
};`;

/** A file as JavaScript. With no `wanted` format, its syntax decides. `prefersNode` lets Node try first. */
export function compile(file: string, wanted: Format | undefined, prefersNode: boolean): Compiled {
  const text = withoutBom(readFileSync(file, 'utf8'));
  const stripped = prefersNode && !file.endsWith('x') ? strippedByNode(text, file) : undefined;
  if (stripped !== undefined && !mayImportTypes(text, stripped)) {
    const format = formatOf(stripped, wanted);
    if (format) return { code: stripped, format, isStripped: true };
  }

  const { options } = tsconfigOf(file);
  const tsconfig = JSON.stringify({ compilerOptions: options });
  const key = sha1(`typescript ${codeVersion()} ${process.version} ${wanted} ${tsconfig} ${file}\0`, text);
  const [format, code] = userCache()
    .through(key, () => {
      const compiled = compileWithEsbuild({ file, text, tsconfig }, wanted);
      return [Buffer.from(compiled.format), Buffer.from(compiled.code)];
    })
    .map(String);
  if (options.emitDecoratorMetadata && code.includes('__decorateClass(')) {
    warnOnce('decorators get no metadata, as under tsx; if the program needs it, build it with tsc and profile that');
  }
  return { code, format: format as Format };
}

interface Input {
  readonly file: string;
  readonly text: string;
  /** As JSON. */
  readonly tsconfig: string;
}

function compileWithEsbuild(input: Input, wanted: Format | undefined): Compiled {
  const asWritten = (): string => orThrow(transform(input, []), input);
  if (wanted !== 'commonjs') {
    const code = asWritten();
    const format = formatOf(code, wanted);
    if (format) return { code, format };
  }
  const code = transform(input, ['--format=cjs', ...commonJsOptions(input.text)]);
  if (typeof code !== 'string' && isAboutAwait(code)) return { code: asWritten(), format: 'module' };
  return { code: orThrow(code, input), format: 'commonjs' };
}

/**
 * The syntax decides where it can, since projects that are compiled by tsc often say nothing, or the opposite.
 * `undefined` for an ES module that must be turned into CommonJS.
 */
function formatOf(code: string, wanted: Format | undefined): Format | undefined {
  const usesCommonJs = USES_COMMONJS.test(code) && !code.includes('createRequire');
  if (compilesAsCommonJs(code)) return wanted === 'module' && !usesCommonJs ? 'module' : 'commonjs';
  const isModule = wanted === 'module' || (!wanted && (!usesCommonJs || code.includes('import.meta')));
  return isModule ? 'module' : undefined;
}

/** What code that was written as an ES module needs in CommonJS. */
function commonJsOptions(text: string): string[] {
  const meta = text.includes('import.meta') ? IMPORT_META.replace(/\n */g, ' ') : '';
  const [opening, closing] = DECLARES_COMMONJS_NAME.test(text) ? ['(() => {', '})();'] : ['', ''];
  if (!meta && !opening) return [];
  return ['--define:import.meta=__importMeta', `--banner="use strict"; ${meta} ${opening}`, `--footer=${closing}`];
}

function transform({ file, text, tsconfig }: Input, more: readonly string[]): string | Complaint {
  const options = [
    `--loader=${extname(file).replace(/^\.[cm]?/, '')}`,
    `--sourcefile=${pathToFileURL(file).href}`,
    `--tsconfig-raw=${tsconfig}`,
    '--sourcemap=inline',
    '--sources-content=false',
    '--charset=utf8',
    ...more,
  ];
  const code = esbuild(options, file, text);
  // Keeping names costs a call for each function that is created, which would show in the profile.
  return typeof code === 'string' && renamesFunctions(text, code)
    ? esbuild([...options, '--keep-names'], file, text)
    : code;
}

/** esbuild renames what shadows another name, and a class that mentions itself. Its own helpers begin with `__`. */
function renamesFunctions(text: string, code: string): boolean {
  const words = new Set(text.match(/[\w$]+/g));
  const names = [...code.matchAll(FUNCTION_NAME)].map(([, declared, assigned]) => declared ?? assigned);
  return names.some((name) => !name.startsWith('__') && !words.has(name));
}

/** Points at the program's line, as Node's own syntax errors do, and not at ours. */
function orThrow(result: string | Complaint, { file, text }: Input): string {
  if (typeof result === 'string') return result;
  const { message, position } = result;
  const error = new programGlobal.SyntaxError(`${file}: ${message}`);
  if (!position || !markAsDecorated(error)) throw error;
  const line = lineIn(text, position.line);
  const column = Buffer.from(line).toString('utf8', 0, position.column).length;
  error.stack = `${pointAt({ name: file, line: position.line, column, text: line })}\n${error}`;
  throw error;
}

/** Node keeps the import of a type that is not marked `type`, and then fails to find it. */
function mayImportTypes(text: string, stripped: string): boolean {
  const names = [...stripped.matchAll(IMPORTED_NAMES)].flatMap(([, clause]) => clause.match(/[\w$]+/g) ?? []);
  return names.some((name) => name !== 'as' && text.split(name).length > stripped.split(name).length);
}
