import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './tools.mjs';

/** The releases that are tested besides the one that runs this script. */
export const NODE_VERSIONS = { 22: '22.24.0', 24: '24.24.0', 26: '26.15.1' };

const packageName = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-darwin' : process.platform}-${process.arch}`;
const folderOf = (major) => join(root, '.cache/node', NODE_VERSIONS[major]);

export function nodePath(major) {
  return join(folderOf(major), 'node_modules', packageName, 'bin/node');
}

/** Installs that Node from its npm package, once, and gives the path of its binary. */
export function installNode(major) {
  if (!existsSync(nodePath(major))) {
    const cwd = folderOf(major);
    mkdirSync(cwd, { recursive: true });
    writeFileSync(join(cwd, 'package.json'), '{}');
    run('npm', ['install', '--ignore-scripts', `${packageName}@${NODE_VERSIONS[major]}`], { cwd });
  }
  return nodePath(major);
}
