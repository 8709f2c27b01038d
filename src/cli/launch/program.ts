import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFolder } from '../../formats/read.js';
import { formatOfPath, SCRIPT_ENDING } from '../../formats/registry.js';
import { UsageError } from '../../model/errors.js';

const IS_WINDOWS = process.platform === 'win32';

/** The program to start. */
export interface Program {
  readonly command: string;
  readonly args: readonly string[];
}

export type ProgramKind = 'script' | 'module' | 'command';

/** `followsEdgesFlag` says that the words come straight after `--callers` or `--callees`, which take no value here. */
export function resolveProgram(
  kind: ProgramKind,
  [name, ...args]: readonly string[],
  followsEdgesFlag: boolean,
): Program {
  if (name === undefined) throw new UsageError('nothing to profile: give a SCRIPT, -m NAME or -- COMMAND');
  if (kind === 'module') return moduleProgram(name, args);
  if (kind === 'command' && isCommand(name)) return { command: name, args };
  if (kind === 'command' && !SCRIPT_ENDING.test(name)) {
    throw new UsageError(`cannot find the command ${name}; check its name, or give its path`);
  }
  if (name !== '-' && !existsAsScript(name))
    throw new UsageError(`cannot find the script ${name}; ${remedyFor(name, followsEdgesFlag)}`);
  const remedy = remedyIfNotScript(name);
  if (remedy) throw new UsageError(`${name} is no script that Node can run; ${remedy} ${name}`);
  return { command: process.execPath, args: [name, ...args] };
}

function remedyIfNotScript(file: string): string | undefined {
  if (file.endsWith('.py')) return 'for Python, use --python -- python3';
  return formatOfPath(file) && 'to read a profile, use calltime report';
}

function remedyFor(missing: string, followsEdgesFlag: boolean): string {
  if (followsEdgesFlag) {
    return `to choose whose callers or callees to show, write --filter ${missing}`;
  }
  if (isFolder(missing)) return 'that is a folder, so name a script in it';
  return isCommand(missing) ? `to profile a command, put -- before it: -- ${missing}` : 'check its path';
}

/** As Node finds an entry: `app` may be app.js, or a folder with a main file. */
function existsAsScript(path: string): boolean {
  try {
    return Boolean(require.resolve(resolve(path)));
  } catch {
    return false;
  }
}

function isCommand(name: string): boolean {
  const hasFolder = /[\\/]/.test(name);
  const onPath = (process.env.PATH ?? '').split(delimiter);
  // Windows looks in the working folder first, and lets a folder on the path have quotes.
  const folders = hasFolder ? ['.'] : IS_WINDOWS ? ['.', ...onPath.map((it) => it.replaceAll('"', ''))] : onPath;
  const endings = ['', ...(IS_WINDOWS ? (process.env.PATHEXT ?? '.com;.exe;.bat;.cmd').split(';') : [])];
  return folders.some((folder) => endings.some((ending) => existsSync(resolve(folder, name + ending))));
}

function moduleProgram(name: string, args: readonly string[]): Program {
  const bin = findBin(name);
  if (bin && !isNodeScript(bin)) return { command: bin, args };
  // Plug'n'Play has no node_modules. Yarn puts the project's bins on the path of what it runs.
  if (!bin && process.versions.pnp && isCommand(name)) return { command: name, args };
  const script = bin ?? findModule(name);
  if (!script) throw new UsageError(`cannot find a bin or module called ${name}; install it in this project`);
  return { command: process.execPath, args: [script, ...args] };
}

/** The project's own bin, or that of a dependency, looking upwards as npm does. */
function findBin(name: string): string | undefined {
  const shim = join('node_modules/.bin', IS_WINDOWS ? `${name}.cmd` : name);
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    const found = [ownBin(folder, name), join(folder, shim)].find((bin) => bin && existsSync(bin));
    if (found) return scriptBehind(found) ?? found;
    if (folder === dirname(folder)) return undefined;
  }
}

/** The script that a shim for cmd starts. Without cmd any argument stays text, and Ctrl-C asks no question. */
function scriptBehind(bin: string): string | undefined {
  const relative = bin.endsWith('.cmd') && /"%~?dp0%?\\([^"]+)"\s+%\*/.exec(readFileSync(bin, 'utf8'))?.[1];
  const script = relative && join(bin, '..', relative);
  return script && existsSync(script) && isNodeScript(script) ? script : undefined;
}

function ownBin(folder: string, name: string): string | undefined {
  try {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const bins = typeof manifest.bin === 'string' ? { [manifest.name.split('/').at(-1)]: manifest.bin } : manifest.bin;
    return resolve(folder, bins[name]);
  } catch {
    return undefined;
  }
}

function isNodeScript(path: string): boolean {
  return SCRIPT_ENDING.test(path) || /^#!.*\bnode\r?\n/.test(readFileSync(path).toString('latin1', 0, 128));
}

function findModule(name: string): string | undefined {
  // In a process of its own, because only `import.meta.resolve` sees a package that exports nothing to `require`.
  const lookUp = `
    import { createRequire } from 'node:module';
    const [, name] = process.argv;
    const require = createRequire(import.meta.url);
    let found;
    try { found = require.resolve(name); } catch { try { found = require.resolve('./' + name); } catch {} }
    process.stdout.write(found ?? import.meta.resolve(name));`;
  try {
    const found = execFileSync(process.execPath, ['--input-type=module', '-e', lookUp, '--', name], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const path = found.startsWith('file:') ? fileURLToPath(found) : found;
    return existsSync(path) ? path : undefined;
  } catch {
    return undefined;
  }
}
