import type { ESTree } from 'meriyah';
import type { FunctionNode } from '../symbols/names.js';
import { Body } from './body.js';
import { Instrumenter, isHoisted, type Scope, type Wrapping } from './instrumenter.js';
import { FRAME, PROBES_GLOBAL, probe, WAKE } from './probe-text.js';
import { Suspensions } from './suspensions.js';
import { endOf, type Node, startOf, visitAll } from './syntax.js';

interface TracedScope extends Scope {
  /** The probe that makes it the top of the stack again after a throw, if it has a frame. */
  readonly recovery?: string;
  readonly suspensions?: Suspensions;
  readonly isAsyncGenerator?: boolean;
}

const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'].map(
  (name): Node => ({ type: 'Identifier', name }),
);
const UNWIND = probe('unwind', FRAME);
const LEAVE = `}finally{${probe('leave', FRAME)}}`;
const END = `}finally{${probe('end', FRAME)}}`;

/** Inserts the tracer's probes, which follow each function on and off the stack. */
export class TraceInstrumenter extends Instrumenter<TracedScope> {
  /** An expression for the id of the text's function number 0. */
  #firstId = `$ct_${this.key}`;

  protected commonjs(statements: Node[]): string {
    const body = new Body(COMMONJS_PARAMETERS);
    this.scope = { body, recovery: UNWIND };
    body.visit(statements, this, this.edits);
    this.edits.insert(this.source.length, `\n${LEAVE}`);
    const enter = `const ${FRAME}=${probe('enter', this.#firstId)};`;
    return `var ${this.#link('=')};${enter}try{${body.restoreVars(this.edits)}`;
  }

  /** Imports and exports cannot stand in a `try` block, so the runtime looks after a throw. */
  protected module(statements: Node[]): string {
    this.scope = { body: new Body([]), recovery: WAKE, suspensions: new Suspensions(this, this.edits) };
    const variable = this.#firstId;
    const lazyId = `(${this.#link('??=')})`;
    for (const statement of statements) {
      this.#firstId = isHoisted(statement) ? lazyId : variable;
      this.visit(statement);
    }
    this.edits.insert(this.source.length, `\n;${probe('end', FRAME)}`);
    return `var ${variable};const ${FRAME}=${probe('beginModule', lazyId)};`;
  }

  /** A script's variables would be global, and its last value is its result. So it declares nothing. */
  protected script(statements: Node[]): string {
    this.#firstId = `${PROBES_GLOBAL}.scripts.${this.#firstId}`;
    visitAll(statements, this);
    return `{let ${FRAME}=${this.#link('=')}}`;
  }

  protected scopeOf(node: FunctionNode, body: Body): TracedScope {
    const suspensions = node.async || node.generator ? new Suspensions(this, this.edits) : undefined;
    return { body, suspensions, recovery: suspensions ? WAKE : UNWIND, isAsyncGenerator: node.async && node.generator };
  }

  protected callProbe(number: number): string {
    return probe('called', `${this.#firstId}+${number}`);
  }

  protected wrapping(number: number, isCounted: boolean): Wrapping {
    const { body, suspensions } = this.scope;
    const first = probe(isCounted ? 'start' : suspensions ? 'begin' : 'enter', `${this.#firstId}+${number}`);
    // No semicolon: Node 26 throws a TypeError in place of a failed `assert(...)` that has one inside.
    return {
      opening: `{var ${FRAME}=${first}}try{${body.restoreVars(this.edits)}`,
      closing: suspensions ? END : LEAVE,
    };
  }

  protected override visitOther(node: Node): void {
    if (this.scope.suspensions && this.#suspension(node, this.scope.suspensions)) return;
    if (node.type === 'BlockStatement') this.#recoverIfHandler(node);
    super.visitOther(node);
    if (this.scope.suspensions && this.#mayLackSemicolon(node)) this.#keepSemicolon(node);
  }

  #link(operator: string): string {
    return this.#firstId + operator + probe('module', `"${this.key}"`);
  }

  /** Visits the node if it can suspend its function, and says whether it did. */
  #suspension(node: Node, suspensions: Suspensions): boolean {
    if (node.type === 'AwaitExpression') suspensions.await(node);
    else if (node.type === 'YieldExpression') suspensions.yield(node);
    else if (node.type === 'ForOfStatement' || node.type === 'ForStatement') suspensions.loop(node, this.#labelStart());
    else if (node.type === 'VariableDeclaration' && node.kind === 'await using' && !this.#isLoopHead(node)) {
      suspensions.awaitUsing(node);
    } else if (node.type === 'ReturnStatement' && this.scope.isAsyncGenerator) {
      suspensions.return(node);
      this.#keepSemicolon(node);
    } else return false;
    return true;
  }

  #mayLackSemicolon(node: Node): boolean {
    switch (node.type) {
      case 'VariableDeclaration':
        return !this.#isLoopHead(node);
      case 'ExpressionStatement':
      case 'ReturnStatement':
      case 'ThrowStatement':
      case 'ExportDefaultDeclaration':
        return true;
      default:
        return false;
    }
  }

  /** A statement that now ends in a probe's `)` must not run on into the next line. */
  #keepSemicolon(statement: Node): void {
    if (this.edits.lastOffset === statement.end) this.edits.insert(endOf(statement), ';');
  }

  /** A throw can resume a function, or skip the probe that ends a module or an overflowing call. */
  #recoverIfHandler(block: ESTree.BlockStatement): void {
    const { recovery, suspensions } = this.scope;
    const parent = this.parent(2);
    const isFinalizer = parent.type === 'TryStatement' && parent.finalizer === block;
    if (recovery && (parent.type === 'CatchClause' || (isFinalizer && suspensions))) {
      this.edits.insert(startOf(block) + 1, `{${recovery}}`);
    }
  }

  #isLoopHead(declaration: Node): boolean {
    const parent = this.parent(2);
    return parent.type.startsWith('For') && (parent as ESTree.ForStatement).body !== declaration;
  }

  #labelStart(): number {
    let generations = 1;
    while (this.parent(generations + 1).type === 'LabeledStatement') generations++;
    return startOf(this.parent(generations));
  }
}
