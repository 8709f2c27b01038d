import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Whether tests that need an outside tool can run. Without it they are skipped with a notice, but fail in CI. */
export function hasOracle(name: string, found: unknown): boolean {
  if (found) return true;
  if (process.env.CI === 'true') throw new Error(`${name} is missing, and CI must run the tests that need it`);
  console.warn(`${name} is missing: skipping the tests that need it`);
  return false;
}

/** The path of the first of these commands on PATH, for `describe.skipIf(!path)`. */
export function findOracle(...commands: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const path = commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(existsSync);
  return hasOracle(commands[0], path) ? path : undefined;
}
