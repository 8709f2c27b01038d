// Fills dist with the code that ships. Each entry becomes one CommonJS file: a preload must load synchronously, and
// reading many small files would take most of its start-up.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

const PRELOAD = 'collect/in-process/agent/preload';
const AGENT = 'collect/in-process/agent/index';
/** The bundles that run on the program's threads. */
const IN_PROGRAM = ['index', 'register', PRELOAD, AGENT, 'collect/instrument/instrument'];
/** Besides every `.thread.ts` and `.process.ts`. */
const BUNDLED = [
  ...IN_PROGRAM,
  'cli/main',
  'cli/command-line',
  'collect/helpers/writer/writer',
  'collect/from-outside/memory/sampler/serve-port',
  'collect/helpers/push/index',
  'collect/protocol/counts/count-reader',
];

/** It finds the other files from its own place, so no bundle can have a copy. */
const OWN_FILES = 'collect/core/own-files';
/** These ship as tsc wrote them, with all that they import, and no bundle on the program's threads has a copy. */
const SEPARATE = [
  // Node loads them, and they make the private realm.
  'collect/in-process/agent/worker-preload',
  'collect/core/realm',
  'collect/core/module-loader',
  'collect/core/private-globals',
  OWN_FILES,
  // It runs in the program's realm.
  'model/errors',
  // Its frames are recognised by its path.
  'collect/in-process/patches/patch',
  // The probes run in the program's realm, and a bundle would turn their constants into variables.
  'collect/in-process/tracer/thread-runtime',
];

const MANIFEST = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

/**
 * Packages go into the bundles too, since a thread of ours cannot ask the program's package manager where they are.
 * Those that users install, and the optional speed-ups of ws, stay out.
 */
const FOR_NODE = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: [
    ...Object.keys({ ...MANIFEST.dependencies, ...MANIFEST.optionalDependencies }),
    'bufferutil',
    'utf-8-validate',
  ],
  supported: { 'dynamic-import': false },
  metafile: true,
};

const withSlashes = (path) => path.replaceAll(sep, '/');

export function sourceFiles() {
  const paths = readdirSync('src', { recursive: true }).map((name) => `src/${withSlashes(name)}`);
  return paths.filter((path) => /\.m?tsx?$/.test(path)).sort();
}

/** Gives the paths of all that went into them. */
export async function bundleEntries() {
  const inputs = [];
  const named = (ending) => sourceFiles().flatMap((path) => ending.exec(path.slice('src/'.length))?.[1] ?? []);
  const separate = withTheirImports([
    ...SEPARATE.map((name) => `${name}.js`),
    ...named(/(.*\.thread)\.mts$/).map((name) => `${name}.mjs`),
  ]);
  for (const file of separate) cpSync(`lib/${file}`, `dist/${file}`);

  for (const entry of [...BUNDLED, ...named(/(.*\.(?:thread|process))\.ts$/)]) {
    const { metafile } = await build({
      ...FOR_NODE,
      entryPoints: [`src/${entry}.ts`],
      outfile: `dist/${entry}.js`,
      // Any Node may be given the preload, and must be able to say that it is too old.
      target: entry === 'register' ? 'node8' : 'node20',
      plugins: [leaveSeparate(entry)],
    });
    escapeBeyondAscii(`dist/${entry}.js`);
    if (entry === AGENT) refuseCopiedState(Object.keys(metafile.inputs), separate);
    inputs.push(...Object.keys(metafile.inputs));
  }
  return inputs;
}

/** The packages that `dependency()` loads. It gives the same. */
export async function bundleVendors() {
  const inputs = [];
  const list = readFileSync('src/collect/core/dependencies.ts', 'utf8');
  for (const [, name] of list.matchAll(/typeof import\('(.+)'\)/g)) {
    const stdin = { contents: `module.exports = require('${name}');`, resolveDir: '.' };
    const { metafile } = await build({ ...FOR_NODE, stdin, outfile: `dist/vendor/${name.replace('/', '+')}.js` });
    inputs.push(...Object.keys(metafile.inputs));
  }
  cpSync('dist/vendor', 'lib/vendor', { recursive: true });
  return inputs;
}

/** The code cache reads bundles as Latin-1. esbuild escapes strings itself, but not regular expressions or comments. */
function escapeBeyondAscii(file) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[\x80-\uffff]/g, escaped));
}

/** Paths under lib. */
function withTheirImports(files) {
  const found = new Set(files);
  for (const file of found) {
    for (const [, specifier] of readFileSync(`lib/${file}`, 'utf8').matchAll(/require\(["'](\.[^"']+)/g)) {
      found.add(posix.join(file, '..', specifier));
    }
  }
  return found;
}

function leaveSeparate(entry) {
  const separate = IN_PROGRAM.includes(entry) ? SEPARATE : [OWN_FILES];
  const setup = ({ onResolve }) =>
    onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const name = withSlashes(relative('src', resolve(resolveDir, path))).replace(/\.js$/, '');
      if (!separate.includes(name)) return undefined;
      return { path: `./${posix.relative(posix.dirname(entry), name)}.js`, external: true };
    });
  return { name: 'leave separate', setup };
}

/** The agent and the separate files run together, so a module that is in both would have its variables twice. */
function refuseCopiedState(inputs, separate) {
  const copied = inputs.filter((path) => separate.has(path.replace(/^src\/(.*)\.ts$/, '$1.js')));
  const STATE = /^(export )?(let |const \w+(: (?!Readonly).*)? = new (Weak)?(Map|Set)\b)/m;
  const withState = copied.filter((path) => STATE.test(readFileSync(path, 'utf8')));
  if (withState.length > 0) throw new Error(`These keep state, so add them to SEPARATE: ${withState.join(', ')}`);
}
