import type { ESTree } from 'meriyah';
import { ANONYMOUS } from '../../model/functions.js';
import { descriptionOf } from './describe.js';
import { type FunctionNode, isFunction, nameOf } from './names.js';

type Node = ESTree.Node;

/** A function in a text. Positions are offsets. */
export interface Site {
  readonly name: string;
  /** Only for one that has no name. */
  readonly description: string | undefined;
  /** Where its head begins: at a method's name, else at its first token. */
  readonly start: number;
  /** V8 places a function at the first `(` from here on. An arrow function has none: V8 places it at `start`. */
  readonly nameEnd: number | undefined;
  readonly body: number;
  /** Where its last character is. */
  readonly end: number;
  /** Where it makes its first call and its last. Only `sitesOf` tells. */
  calls?: [first: number, last: number];
}

/** `ancestors` ends with the function's parent. */
export function siteOf(node: FunctionNode, ancestors: readonly Node[]): Site {
  const parent = ancestors[ancestors.length - 1];
  const isArrow = node.type === 'ArrowFunctionExpression';
  const isMethod =
    (parent.type === 'MethodDefinition' || (parent.type === 'Property' && (parent.method || parent.kind !== 'init'))) &&
    parent.value === node;
  const name = nameOf(node, ancestors);
  return {
    name: name || ANONYMOUS,
    description: name ? undefined : descriptionOf(node, ancestors),
    start: (isMethod ? parent.key?.start : node.start) as number,
    nameEnd: isArrow ? undefined : (node.id?.end ?? node.start),
    body: node.body?.start as number,
    end: (node.end as number) - 1,
  };
}

/**
 * Every function of a program, in no particular order. The instrumenter's own walk is faster, but it recurses and knows
 * only JavaScript. This one must also get through JSX, and through any depth.
 */
export function sitesOf(program: ESTree.Program): Site[] {
  const sites: Site[] = [];
  const ancestors: Node[] = [];
  const pending: Node[] = [program];
  const depths = [0];
  /** The innermost function at each depth. */
  const owners: (Site | undefined)[] = [];
  const queue = (child: unknown): void => {
    if (typeof (child as Node | null)?.type !== 'string') return;
    pending.push(child as Node);
    depths.push(ancestors.length);
  };
  for (let node = pending.pop(); node; node = pending.pop()) {
    ancestors.length = depths.pop() as number;
    let owner = owners[ancestors.length - 1];
    if (isFunction(node)) {
      owner = siteOf(node, ancestors);
      sites.push(owner);
    } else if (owner && (node.type === 'CallExpression' || node.type === 'NewExpression')) {
      const at = (node.callee.end as number) - 1;
      const [first, last] = owner.calls ?? [at, at];
      owner.calls = [Math.min(first, at), Math.max(last, at)];
    }
    owners[ancestors.length] = owner;
    ancestors.push(node);
    for (const child of Object.values(node)) {
      if (Array.isArray(child)) child.forEach(queue);
      else if (typeof child === 'object') queue(child);
    }
  }
  return sites;
}
