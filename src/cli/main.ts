#!/usr/bin/env node
// The `calltime` command. It loads the rest, which is one large bundle, through the cache of compiled code.
import './check-runtime.js';
import '../collect/core/find-packages.js';
import { loadBundle, OWN_FILES } from '../collect/for-cli/installation.js';
import type * as CommandLine from './command-line.js';

/** Each takes milliseconds to load, and most commands never call it. */
const LOADED_ON_USE = /^node:(crypto|http|readline|fs\/promises|stream\/consumers)$/;

function requireOnUse(specifier: string): unknown {
  if (!LOADED_ON_USE.test(specifier)) return require(specifier);
  return new Proxy({}, { get: (_, name) => require(specifier)[name] });
}

const args = process.argv.slice(2);
const command = /^[a-z]+$/.test(args[0] ?? '') && !args.includes('--help') ? args[0] : '';
const bundle = loadBundle<typeof CommandLine>(OWN_FILES.commandLine, command, Object.assign(requireOnUse, require));
// A mistake in the arguments ends a command before it has run what the next one will need.
void bundle.exports.main(args).then(() => process.exitCode === 2 || bundle.save());
