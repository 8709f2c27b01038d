import type { ParserPlugin } from '@babel/parser';
import type { ESTree } from 'meriyah';
import { dependency } from '../core/dependencies.js';

/** A node, as far as the removal of types needs to know it. */
interface TypedNode {
  type: string;
  start: number;
  end: number;
  async?: boolean;
  expression?: unknown;
  typeParameters?: TypedNode;
  body?: unknown;
}

/** Each stands around an expression, and says only what type that has. */
const TYPE_WRAPPER = /^TS(?:(?:As|Satisfies|NonNull|Instantiation)Expression|TypeAssertion)$/;

export function isTypeScript(file: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(file);
}

/** A tree in which each function has the parents and the place that it would have with the types blanked out. */
export function parseTypeScript(text: string, file: string): ESTree.Program {
  const plugins: ParserPlugin[] = [
    ['estree', { classFeatures: true }],
    'typescript',
    'decorators',
    'decoratorAutoAccessors',
  ];
  const { program } = dependency('@babel/parser').parse(text, {
    sourceType: 'module',
    plugins: file.endsWith('x') ? [...plugins, 'jsx'] : plugins,
    // This lets through what only a script may do, and the decorators of parameters.
    errorRecovery: true,
    attachComment: false,
  });
  const pending: object[] = [program];
  for (let holder = pending.pop(); holder; holder = pending.pop()) {
    for (const [key, child] of Object.entries(holder)) {
      if (!Array.isArray(child) && typeof child?.type !== 'string') continue;
      const plain = withoutTypes(child, text);
      Reflect.set(holder, key, plain);
      if (plain) pending.push(plain);
    }
  }
  return program as unknown as ESTree.Program;
}

function withoutTypes(typed: TypedNode, text: string): TypedNode | null {
  let node = typed;
  while (TYPE_WRAPPER.test(node.type)) node = node.expression as TypedNode;
  // An overload, or an abstract method.
  if (node.type === 'FunctionExpression' && !node.body) return null;
  if (node.type === 'ArrowFunctionExpression' && node.typeParameters && !node.async) {
    node.start = text.indexOf('(', node.typeParameters.end);
  }
  return node;
}
