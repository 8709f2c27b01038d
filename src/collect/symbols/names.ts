import type { ESTree } from 'meriyah';

type Node = ESTree.Node;
export type FunctionNode = ESTree.FunctionDeclaration | ESTree.FunctionExpression | ESTree.ArrowFunctionExpression;

export function isFunction(node: Node): node is FunctionNode {
  const { type } = node;
  return type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression';
}

/** '' if it has no name, and none to infer. `ancestors` ends with its parent, and only the last four are read. */
export function nameOf(node: FunctionNode, ancestors: readonly Node[]): string {
  const parent = ancestors[ancestors.length - 1];
  const own = node.type === 'ArrowFunctionExpression' ? '' : (node.id?.name ?? '');
  switch (parent.type) {
    case 'MethodDefinition':
    case 'PropertyDefinition': {
      if (parent.value !== node) return own;
      const owner = classNameOf(ancestors[ancestors.length - 3], ancestors[ancestors.length - 4]);
      if (parent.type === 'MethodDefinition' && parent.kind === 'constructor') return owner || 'constructor';
      return qualified(owner, own || keyOf(parent));
    }
    case 'Property': {
      if (parent.value !== node) return own;
      const holder = ancestors[ancestors.length - 3];
      const owner = holder.type === 'AssignmentExpression' ? prototypeOwner(holder.left) : '';
      return qualified(owner, own || keyOf(parent));
    }
    case 'AssignmentExpression':
      if (own && parent.left.type === 'MemberExpression') return qualified(prototypeOwner(parent.left.object), own);
  }
  return own || assignedName(node, parent);
}

function classNameOf(node: Node, parent: Node): string {
  const own = (node as ESTree.ClassExpression).id?.name;
  const assigned = assignedName(node, parent);
  // Bundlers write `var Lexer = class _Lexer` for a class that mentions itself.
  return own && own !== `_${assigned}` ? own : assigned;
}

function assignedName(node: Node, parent: Node): string {
  switch (parent.type) {
    case 'VariableDeclarator':
      return pathOf(parent.id);
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return pathOf(parent.left).replace(/^(?:this|(?:module\.)?exports)\./, '');
    case 'Property':
    case 'PropertyDefinition':
      return parent.value === node ? keyOf(parent) : '';
    case 'ExportDefaultDeclaration':
      return 'default';
    default:
      return '';
  }
}

/** `Lexer` for `Lexer.prototype`. */
function prototypeOwner(node: Node): string {
  return node.type === 'MemberExpression' && propertyName(node.property, node.computed) === 'prototype'
    ? pathOf(node.object)
    : '';
}

function keyOf(member: ESTree.MethodDefinition | ESTree.PropertyDefinition | ESTree.Property): string {
  const name = propertyName(member.key as Node, member.computed);
  const isAccessor = member.type !== 'PropertyDefinition' && (member.kind === 'get' || member.kind === 'set');
  return isAccessor && name ? `${member.kind} ${name}` : name;
}

export function propertyName(key: Node, computed: boolean | undefined): string {
  if (key.type === 'Literal') return String(key.value);
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  const path = pathOf(key);
  return computed && path ? `[${path}]` : path;
}

/** `a.b.c` without any `prototype`, or '' for an expression that is no plain path. */
export function pathOf(node: Node): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return 'this';
  if (node.type !== 'MemberExpression') return '';
  return prototypeOwner(node) || qualified(pathOf(node.object), propertyName(node.property, node.computed));
}

function qualified(owner: string, name: string): string {
  if (!owner || !name) return name;
  return name.startsWith('[') ? owner + name : `${owner}.${name}`;
}
