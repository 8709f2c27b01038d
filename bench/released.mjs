// Builds the released commit from this repository's own history, for the suites that compare with it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from '../scripts/tools.mjs';

const COMMIT = '18ad4ff2f4267a820a4db82fcd09f51bf759cf1c';
export const RELEASED = `commit ${COMMIT.slice(0, 7)}`;

/** The folder of the build, which is made once. Without that commit, this says so and gives `undefined`. */
export function releasedBuild() {
  const folder = join(root, '.cache/released', COMMIT);
  if (existsSync(folder)) return folder;
  if (spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: root }).status !== 0) {
    console.error(`This copy has no git history with ${RELEASED}, so the comparisons with it are skipped.`);
    return undefined;
  }

  console.error(`Building ${RELEASED} in ${folder}`);
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  const archive = execFileSync('git', ['archive', COMMIT], { cwd: root, maxBuffer: 2 ** 30 });
  execFileSync('tar', ['-x'], { cwd: draft, input: archive });
  // It installs the dependencies of its own lock file. Its output stays out of the table on stdout.
  run(process.execPath, ['scripts/ready.mjs'], { cwd: draft, stdio: ['ignore', 2, 2] });
  renameSync(draft, folder);
  return folder;
}
