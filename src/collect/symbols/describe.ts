import type { ESTree } from 'meriyah';
import { type FunctionNode, isFunction, nameOf, pathOf, propertyName } from './names.js';

type Node = ESTree.Node;
type Call = ESTree.CallExpression | ESTree.NewExpression;

const IIFE = 'IIFE';
const MAX_PART_LENGTH = 40;
/** How far up a context is looked for, so that the work stays linear in a very deep tree. */
const MAX_GENERATIONS = 100;

/**
 * Words for a function that has no name, from where it stands: `app.get('/top') callback`, `filter callback in rank`.
 * `ancestors` ends with its parent.
 */
export function descriptionOf(node: FunctionNode, ancestors: readonly Node[]): string | undefined {
  const parent = ancestors[ancestors.length - 1];
  const isCalled = isCall(parent) && parent.callee === node;
  const topic = isCall(parent) && !isCalled ? topicOf(parent) : '';
  if (topic) return `${topic} callback`;

  const context = contextOf(node, ancestors);
  const within = context && ` in ${context}`;
  if (isCalled) return IIFE + within;
  const receiver = clipped(receiverOf(ancestors, context === ''));
  if (receiver) return `${receiver} callback${within}`;
  return context ? `function${within}` : undefined;
}

/** Whether a description is that of a function that is called where it stands. */
export function isCalledAtOnce(description: string | undefined): boolean {
  return description === IIFE || (description?.startsWith(`${IIFE} in `) ?? false);
}

/** What the function is passed to. A method is named with its object only where there is no context to tell more. */
function receiverOf(ancestors: readonly Node[], withObject: boolean): string {
  const [grandparent, parent] = [ancestors.at(-2), ancestors[ancestors.length - 1]];
  if (grandparent?.type === 'JSXAttribute' && grandparent.name.type === 'JSXIdentifier') return grandparent.name.name;
  if (!isCall(parent)) return '';
  if (parent.type === 'NewExpression') return calleeOf(parent);
  const { callee } = parent;
  return callee.type === 'MemberExpression' && !withObject
    ? propertyName(callee.property, callee.computed)
    : calleeOf(parent);
}

/** The innermost function around `node` that has a name, or call with a topic that it is among the arguments of. */
function contextOf(node: Node, ancestors: readonly Node[]): string {
  const outermost = Math.max(1, ancestors.length - MAX_GENERATIONS);
  let child = node;
  let isInFunction = false;
  let outerTopic = '';
  for (let index = ancestors.length - 1; index >= outermost; child = ancestors[index--]) {
    const ancestor = ancestors[index];
    if (isFunction(ancestor)) {
      const name = nameOf(ancestor, ancestors.slice(Math.max(0, index - 4), index));
      if (name) return clipped(name);
      isInFunction = true;
    } else if (isCall(ancestor) && ancestor.callee !== child) {
      // In `log('total', rows.map(...))`, the function around the call tells more than the call does.
      const topic = topicOf(ancestor);
      if (topic && isInFunction) return topic;
      outerTopic ||= topic;
    }
  }
  return outerTopic;
}

/** `app.get('/top')` for a call whose first argument is a text, as a route, an event or a test has. Otherwise ''. */
function topicOf(call: Call): string {
  const [first] = call.arguments;
  const text = first?.type === 'Literal' ? first.value : plainTemplate(first);
  const callee = typeof text === 'string' && calleeOf(call);
  return callee ? `${clipped(callee)}('${clipped(text.replace(/\s+/g, ' '))}')` : '';
}

function plainTemplate(node: Node | undefined): string | null | undefined {
  return node?.type === 'TemplateLiteral' && node.expressions.length === 0 ? node.quasis[0].value.cooked : undefined;
}

function calleeOf({ type, callee }: Call): string {
  const path = callee.type === 'Super' ? 'super' : pathOf(callee).replace(/^this\./, '');
  return path && type === 'NewExpression' ? `new ${path}` : path;
}

function isCall(node: Node): node is Call {
  return node.type === 'CallExpression' || node.type === 'NewExpression';
}

function clipped(text: string): string {
  if (text.length <= MAX_PART_LENGTH) return text;
  return `${text.slice(0, MAX_PART_LENGTH - 3).replace(/[\ud800-\udbff]$/, '')}...`;
}
