import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { nodeOptions } from '../../core/command-line.js';
import { hookTypeScript } from './typescript-hooks.js';

const RUNS_TYPESCRIPT = 'calltime runs TypeScript';
const OTHER_COMPILER =
  /\b(?:tsx|ts-node|tsimp|swc|babel|esbuild|sucrase|jiti|oxc|amaro|transform-types)\b|--(?:experimental-)?loader\b/;

/**
 * Makes a TypeScript entry run, with the files that it imports and the workers that it starts, unless the program
 * brings its own compiler. `setAside` keeps the compiler's work out of a trace.
 */
export function installTypeScript(setAside = <Result>(work: () => Result): Result => work()): void {
  const isWanted = /\.[cm]?ts$/.test(process.argv[1] ?? '') || getEnvironmentData(RUNS_TYPESCRIPT);
  if (!isWanted || OTHER_COMPILER.test(nodeOptions())) return;
  setEnvironmentData(RUNS_TYPESCRIPT, true);
  hookTypeScript(setAside);
}
