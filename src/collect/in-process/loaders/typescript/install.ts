import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { attempt } from '../../../../model/errors.js';
import { nodeOptions } from '../../../core/command-line.js';
import { withoutPreload } from '../../../core/settings.js';
import { prepareEsbuild } from './esbuild.js';
import { declaredFormatOf, hookTypeScript, type Manner, type SetAside } from './hooks.js';
import { needsModules } from './module-graph.js';
import { needsCompiler } from './resolve.js';

const MANNER = 'calltime runs TypeScript';
const OTHER_COMPILER =
  /\b(?:tsx|ts-node|tsimp|swc|babel|esbuild|sucrase|jiti|oxc|amaro|transform-types)\b|--(?:experimental-)?loader\b/;
/** Plug'n'Play has a preload and a loader, which compile nothing. */
const YARN_OPTIONS = /--[\w-]+ (\S*\.pnp\.[\w.]+|"[^"]*\.pnp\.cjs")/g;

/**
 * Makes a TypeScript entry run, with the files that it imports and the workers that it starts, unless the program
 * brings its own compiler. `isGiven` says that calltime was given the TypeScript, and not a command that runs it.
 */
export function installTypeScript(isGiven: boolean, setAside: SetAside = (work) => work()): void {
  const inherited = getEnvironmentData(MANNER) as Manner | undefined;
  const entry = process.argv[1] ?? '';
  const isWanted = inherited || (isGiven ? needsCompiler(entry) : /\.[cm]?ts$/.test(entry));
  if (!isWanted || OTHER_COMPILER.test(withoutPreload(nodeOptions()).replace(YARN_OPTIONS, ''))) return;
  prepareEsbuild();
  const manner = inherited ?? setAside(() => mannerOf(entry, isGiven));
  setEnvironmentData(MANNER, manner);
  hookTypeScript(manner, setAside);
}

/** Where no package.json says otherwise, tsx runs CommonJS, which can import more kinds of things than an ES module. */
function mannerOf(entry: string, isGiven: boolean): Manner {
  if (!isGiven && process.features.typescript) return { prefersNode: true, defaultFormat: undefined };
  // If esbuild cannot run, the loading of the entry says so.
  const isCommonJs =
    (declaredFormatOf(entry) ?? (attempt(() => needsModules(entry)) ? 'module' : 'commonjs')) === 'commonjs';
  return { prefersNode: false, defaultFormat: isCommonJs ? 'commonjs' : undefined };
}
