import type { ESTree } from 'meriyah';
import { awaitedName } from './awaited-name.js';
import type { Edits } from './edits.js';
import { FRAME, openProbe, probe, WAKE } from './probe-text.js';
import { endOf, type Node, startOf, type Visitor } from './syntax.js';

type Loop = ESTree.ForOfStatement | ESTree.ForStatement;

/**
 * Probes the points where one async function or generator leaves the stack and comes back. Every probe hands its
 * value on untouched, so no promise is added. An `await` is known by its offset plus one, as 0 means none.
 */
export class Suspensions {
  readonly #visitor: Visitor;
  readonly #edits: Edits;
  #count = 0;
  /** The `await` whose operand is being visited. */
  #enclosing = 0;

  constructor(visitor: Visitor, edits: Edits) {
    this.#visitor = visitor;
    this.#edits = edits;
  }

  await(node: ESTree.AwaitExpression): void {
    this.#edits.insert(startOf(node), openProbe('wake', FRAME));
    this.#awaited(node.argument, 'wait', node);
    this.#edits.insert(endOf(node), this.#enclosing === 0 ? ')' : `,${this.#enclosing})`);
  }

  /** An async generator awaits what it returns. */
  return(node: ESTree.ReturnStatement): void {
    if (node.argument) this.#awaited(node.argument, 'wait', node);
  }

  yield(node: ESTree.YieldExpression): void {
    this.#edits.insert(startOf(node), openProbe('wake', FRAME));
    if (node.argument) this.#wrap(node.argument, openProbe(node.delegate ? 'delegate' : 'pause', FRAME));
    else this.#edits.insert(endOf(node), ` ${probe('pause', FRAME)}`);
    this.#edits.insert(endOf(node), ')');
    this.#count++;
  }

  /** Resources are disposed in reverse, so these two run just before and just after the implicit `await`. */
  awaitUsing(node: ESTree.VariableDeclaration): void {
    const at = startOf(node) + 1;
    this.#edits.insert(startOf(node), `using $ct_wake${at}=${probe('wakeOnExit', FRAME)};`);
    for (const declarator of node.declarations) this.#visitor.visit(declarator);
    this.#edits.insert(endOf(node), `;using $ct_wait${at}=${probe('waitOnExit', FRAME, at)};`);
    this.#count++;
  }

  /** `start` is where the loop's labels begin, since they must stay next to it. */
  loop(node: Loop, start: number): void {
    const edits = this.#edits;
    const isForOf = node.type === 'ForOfStatement';
    const head = isForOf ? node.left : node.init;
    const disposes = head?.type === 'VariableDeclaration' && head.kind === 'await using';
    const awaits = disposes || (isForOf && node.await);

    if (awaits) edits.insert(start, 'try{');
    this.#visitor.visit(head);
    if (!isForOf) for (const part of [node.test, node.update]) this.#visitor.visit(part);
    else if (node.await) this.#awaited(node.right, 'iterate', node);
    else this.#visitor.visit(node.right);

    const countBefore = this.#count;
    const opening = edits.insert(startOf(node.body));
    this.#visitor.visit(node.body);
    // A throw or a return at a suspension closes the iterator, and that call is this function's.
    if (awaits || (isForOf && this.#count > countBefore)) {
      edits.fill(opening, `try{${awaits ? WAKE : ''};`);
      edits.insert(endOf(node), `}finally{${disposes ? probe('wait', FRAME, startOf(node) + 1) : WAKE}}`);
    }
    if (awaits) edits.insert(endOf(node), `}finally{${WAKE}}`);
  }

  /** `at` is set before the operand runs, so that the async calls in it know which `await` they serve. */
  #awaited(operand: Node, name: 'wait' | 'iterate', owner: Node): void {
    const outer = this.#enclosing;
    this.#enclosing = startOf(owner) + 1;
    const awaited = awaitedName(operand);
    this.#wrap(operand, openProbe(name, FRAME, `${FRAME}.at=${this.#enclosing}`), awaited && `,"${awaited}"`);
    this.#enclosing = outer;
    this.#count++;
  }

  #wrap(operand: Node, opening: string, moreArguments = ''): void {
    this.#edits.insert(startOf(operand), ` ${opening}(`);
    this.#visitor.visit(operand);
    this.#edits.insert(endOf(operand), `)${moreArguments})`);
  }
}
