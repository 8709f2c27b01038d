import type { ESTree } from 'meriyah';

export type Node = ESTree.Node;

export const startOf = (node: Node): number => node.start as number;
export const endOf = (node: Node): number => node.end as number;

export interface Visitor {
  visit(node: Node | null | undefined): void;
}

export function visitAll(nodes: readonly (Node | null)[], visitor: Visitor): void {
  for (let index = 0; index < nodes.length; index++) visitor.visit(nodes[index]);
}

function visitTwo(first: Node | null | undefined, second: Node | null | undefined, visitor: Visitor): void {
  visitor.visit(first);
  visitor.visit(second);
}

/** Visits, in source order, the children that can hold code. It is several times faster than looking at every key. */
export function visitChildren(node: Node, visitor: Visitor): void {
  switch (node.type) {
    case 'MemberExpression':
      visitTwo(node.object, node.property, visitor);
      break;
    case 'CallExpression':
    case 'NewExpression':
      visitor.visit(node.callee);
      visitAll(node.arguments, visitor);
      break;
    case 'BinaryExpression':
    case 'LogicalExpression':
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      visitTwo(node.left, node.right, visitor);
      break;
    case 'BlockStatement':
    case 'StaticBlock':
    case 'ClassBody':
      visitAll(node.body, visitor);
      break;
    case 'ExpressionStatement':
    case 'ChainExpression':
      visitor.visit(node.expression);
      break;
    case 'VariableDeclaration':
      visitAll(node.declarations, visitor);
      break;
    case 'VariableDeclarator':
      visitTwo(node.id, node.init, visitor);
      break;
    case 'IfStatement':
    case 'ConditionalExpression':
      visitor.visit(node.test);
      visitTwo(node.consequent, node.alternate, visitor);
      break;
    case 'ReturnStatement':
    case 'UnaryExpression':
    case 'UpdateExpression':
    case 'ThrowStatement':
    case 'AwaitExpression':
    case 'YieldExpression':
    case 'SpreadElement':
    case 'RestElement':
      visitor.visit(node.argument);
      break;
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition':
    case 'AccessorProperty':
      visitTwo(node.key, node.value, visitor);
      break;
    case 'SwitchCase':
      visitor.visit(node.test);
      visitAll(node.consequent, visitor);
      break;
    case 'ObjectExpression':
    case 'ObjectPattern':
      visitAll(node.properties, visitor);
      break;
    case 'ArrayExpression':
    case 'ArrayPattern':
      visitAll(node.elements, visitor);
      break;
    case 'TemplateLiteral':
    case 'SequenceExpression':
      visitAll(node.expressions, visitor);
      break;
    case 'SwitchStatement':
      visitor.visit(node.discriminant);
      visitAll(node.cases, visitor);
      break;
    case 'ForStatement':
      visitTwo(node.init, node.test, visitor);
      visitTwo(node.update, node.body, visitor);
      break;
    case 'ForInStatement':
    case 'ForOfStatement':
      visitTwo(node.left, node.right, visitor);
      visitor.visit(node.body);
      break;
    case 'WhileStatement':
      visitTwo(node.test, node.body, visitor);
      break;
    case 'DoWhileStatement':
      visitTwo(node.body, node.test, visitor);
      break;
    case 'TryStatement':
      visitor.visit(node.block);
      visitTwo(node.handler, node.finalizer, visitor);
      break;
    case 'CatchClause':
      visitTwo(node.param, node.body, visitor);
      break;
    case 'ClassDeclaration':
    case 'ClassExpression':
      visitTwo(node.superClass, node.body, visitor);
      break;
    case 'LabeledStatement':
      visitor.visit(node.body);
      break;
    case 'WithStatement':
      visitTwo(node.object, node.body, visitor);
      break;
    case 'TaggedTemplateExpression':
      visitTwo(node.tag, node.quasi, visitor);
      break;
    case 'ImportExpression':
      visitTwo(node.source, node.options, visitor);
      break;
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      visitor.visit(node.declaration);
  }
}

/** Adds the names that a pattern binds. */
export function addBoundNames(pattern: Node | null, names: string[]): void {
  if (pattern?.type === 'Identifier') names.push(pattern.name);
  else if (pattern?.type === 'AssignmentPattern') addBoundNames(pattern.left, names);
  else if (pattern?.type === 'RestElement') addBoundNames(pattern.argument, names);
  else if (pattern?.type === 'Property') addBoundNames(pattern.value, names);
  else if (pattern?.type === 'ArrayPattern') for (const part of pattern.elements) addBoundNames(part, names);
  else if (pattern?.type === 'ObjectPattern') for (const part of pattern.properties) addBoundNames(part, names);
}

export function withoutLabels(statement: Node): Node {
  return statement.type === 'LabeledStatement' ? withoutLabels(statement.body) : statement;
}

/** The statements such as "use strict" that open a body. */
export function directivesOf(statements: readonly Node[]): ESTree.ExpressionStatement[] {
  const end = statements.findIndex((statement) => (statement as ESTree.ExpressionStatement).directive === undefined);
  return statements.slice(0, end === -1 ? undefined : end) as ESTree.ExpressionStatement[];
}

/** Finds punctuation that the tree has no node for. No string may lie between `from` and it. */
export function findToken(source: string, token: string, from: number): number {
  let offset = from;
  while (offset < source.length && !source.startsWith(token, offset)) {
    COMMENT.lastIndex = offset;
    offset = COMMENT.test(source) ? COMMENT.lastIndex : offset + 1;
  }
  return offset;
}

const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\/|<!--.*|-->.*/y;
