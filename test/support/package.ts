import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { project, ROOT } from './programs.js';

export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** A built clone in a folder called calltime. Its build does nothing, since a real one would take many seconds. */
export function builtClone(): string {
  const clone = join(project({ 'calltime/scripts/ready.mjs': '', 'calltime/scripts/build.mjs': '' }), 'calltime');
  for (const name of ['package.json', 'README.md', ...MANIFEST.files]) {
    cpSync(join(ROOT, name), join(clone, name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(clone, 'node_modules'));
  return clone;
}

/** What `npm install TARBALL` does, but with the dependencies of this checkout in place of a registry's. */
export function install(tarball: string, cwd: string): string {
  const folder = join(cwd, 'node_modules/calltime');
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['xzf', tarball, '--strip-components=1'], { cwd: folder });
  const names = [...Object.keys({ ...MANIFEST.dependencies, ...MANIFEST.optionalDependencies }), '@types/node'];
  const links = [
    ...names.map((name) => [name, join(ROOT, 'node_modules', name)]),
    ['.bin/calltime', join(folder, MANIFEST.bin.calltime)],
  ];
  for (const [name, target] of links) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(target, join(cwd, 'node_modules', name));
  }
  return folder;
}

/** A project with these files, and with what `npm pack` makes installed in it. */
export function installedBeside(files: Record<string, string>) {
  const clone = builtClone();
  const tarball = execFileSync('npm', ['pack', '--silent'], { cwd: clone, encoding: 'utf8' }).trim();
  const cwd = project(files);
  return { cwd, folder: install(join(clone, tarball), cwd) };
}
