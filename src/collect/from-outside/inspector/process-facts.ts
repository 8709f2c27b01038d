import { callOn } from './evaluate.js';
import type { NodeInternals } from './node-internals.js';

export interface ProcessFacts {
  readonly pid: number;
  readonly parentPid: number;
  readonly words: readonly string[];
  /** There is none if the folder has been deleted. */
  readonly cwd?: string;
  readonly version: string;
}

export async function describeProcess(node: NodeInternals): Promise<ProcessFacts> {
  const { session, properties } = node;
  const [parentPid, execArgv, argv, versions, cwd] = await Promise.all([
    callOn(session, node.process, 'parentPid'),
    node.stringsOf('execArgv'),
    node.stringsOf('argv'),
    node.membersOf('versions'),
    node.native('process_methods', 'cwd'),
  ]);
  return {
    pid: properties.get('pid')?.value,
    parentPid: parentPid.value,
    words: [properties.get('argv0')?.value ?? 'node', ...execArgv, ...argv.slice(1)],
    cwd: cwd && (await callOn(session, cwd, 'callNative')).value,
    version: versions.get('node')?.value,
  };
}
