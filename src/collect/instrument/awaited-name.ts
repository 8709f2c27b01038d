import type { Node } from './syntax.js';

const MAX_LENGTH = 80;

/**
 * What an `await` waits for, as the source names it: `pool.query` or `users.find().sort`. Arguments and other values
 * are left out, and an operand that has no name gives an empty one.
 */
export function awaitedName(operand: Node): string {
  let name = '';
  let prefix = '';
  let node = operand;
  while (name.length <= MAX_LENGTH) {
    if (node.type === 'Identifier') return prefix + node.name + name;
    if (node.type === 'ThisExpression') return `${prefix}this${name}`;
    if (node.type === 'Super') return `${prefix}super${name}`;
    if (node.type === 'ImportExpression') return name ? `import()${name}` : 'import';
    if (node.type === 'MemberExpression') {
      const { property, computed } = node;
      const key = `${property.type === 'PrivateIdentifier' ? '#' : ''}${'name' in property ? property.name : ''}`;
      name = (computed ? '[]' : `.${key}`) + name;
      node = node.object;
    } else if (node.type === 'CallExpression' || node.type === 'NewExpression') {
      if (node.type === 'NewExpression') prefix = 'new ';
      if (name) name = `()${name}`;
      node = node.callee;
    } else if (node.type === 'TaggedTemplateExpression') {
      if (name) name = `()${name}`;
      node = node.tag;
    } else if (node.type === 'ChainExpression') {
      node = node.expression;
    } else if (node.type === 'SequenceExpression') {
      // Compilers call an imported function as `(0, db.query)()`.
      node = node.expressions[node.expressions.length - 1];
    } else break;
  }
  return name && `…${name.replace(/^\./, '')}`;
}
