import { existsSync } from 'node:fs';
import { nodePath } from '../../scripts/nodes.mjs';
import { hasOracle } from './oracles.js';

export const NODE_MAJOR = Number.parseInt(process.versions.node, 10);

/** A Node of version 24 or later: this one, or the one that `npm run test:matrix` installs. */
export function newestNode(): string | undefined {
  const path = NODE_MAJOR >= 24 ? process.execPath : nodePath(26);
  return hasOracle('Node 24 or later', existsSync(path)) ? path : undefined;
}
