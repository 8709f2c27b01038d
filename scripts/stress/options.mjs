import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { installNode, NODE_VERSIONS } from '../nodes.mjs';
import { root } from '../tools.mjs';
import { WAYS } from './ways.mjs';

const USAGE = `Usage: npm run test:stress -- [options]

Runs a self-checking program under every way of profiling, with a flush every few milliseconds, with and without
source maps. The environment, such as MALLOC_PERTURB_, passes through to it.

  --short         each case once and briefly, on this Node and 26
  --flushes N     repeat the cases until they have had N flushes in all (default: 100000; with --short, 0)
  --nodes LIST    of this, ${Object.keys(NODE_VERSIONS).join(', ')}, separated by commas (default: all)
  --ways REGEX    only the ways whose name matches, such as 'trace|attach'
  --dist DIR      the build to test (default: dist)
  --flush-ms N    the pause between flushes (default: 2)
  --seconds N     how long a case lasts (default: 5; with --short, 0.8)
  --limit N       how many seconds it may last if it needs more flushes (default: 14)
  --jobs N        cases at a time (default: 2)`;

const VALUED = ['flushes', 'nodes', 'ways', 'dist', 'flush-ms', 'seconds', 'limit', 'jobs'];

function refuse(reason) {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function parse(args) {
  const valued = Object.fromEntries(VALUED.map((name) => [name, { type: 'string' }]));
  try {
    return parseArgs({ args, options: { short: { type: 'boolean' }, help: { type: 'boolean' }, ...valued } }).values;
  } catch (error) {
    return refuse(error.message);
  }
}

function nodeOf(choice) {
  if (choice === 'this') return { name: `Node ${process.versions.node}`, path: process.execPath };
  if (!Object.hasOwn(NODE_VERSIONS, choice)) refuse(`--nodes does not know "${choice}"`);
  return { name: `Node ${NODE_VERSIONS[choice]}`, path: installNode(choice) };
}

export function readOptions(args) {
  const values = parse(args);
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  function numberOf(name, fallback, least = 0) {
    const number = Number(values[name] ?? fallback);
    return number >= least ? number : refuse(`--${name} needs a number from ${least} up`);
  }
  const dist = resolve(values.dist ?? join(root, 'dist'));
  if (!existsSync(join(dist, 'register.js'))) refuse(`${dist} is not a build of calltime`);
  const ways = WAYS.filter(({ name }) => new RegExp(values.ways ?? '').test(name));
  if (ways.length === 0) refuse(`--ways matches none of: ${WAYS.map(({ name }) => name).join(', ')}`);
  const nodes = values.nodes?.split(',') ?? ['this', ...(values.short ? ['26'] : Object.keys(NODE_VERSIONS))];
  return {
    dist,
    ways,
    nodes: nodes.map(nodeOf),
    wantedFlushes: numberOf('flushes', values.short ? 0 : 100_000),
    flushMs: numberOf('flush-ms', 2, 1),
    durationMs: numberOf('seconds', values.short ? 0.8 : 5) * 1000,
    limitMs: numberOf('limit', 14) * 1000,
    jobs: numberOf('jobs', 2, 1),
  };
}
