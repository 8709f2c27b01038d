import type { ESTree } from 'meriyah';
import type { FunctionNode } from '../symbols/names.js';
import type { Goal } from '../symbols/parse.js';
import { type Site, siteOf } from '../symbols/sites.js';
import { Body } from './body.js';
import { Edits } from './edits.js';
import { FRAME, PROBES_GLOBAL, probe, WAKE } from './probe-text.js';
import { Suspensions } from './suspensions.js';
import {
  addBoundNames,
  directivesOf,
  endOf,
  findToken,
  type Node,
  startOf,
  type Visitor,
  visitAll,
  visitChildren,
} from './syntax.js';

/** The function, or top level, that is being visited. */
interface Scope {
  readonly body: Body;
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

/** One walk over a program, in source order. */
export class Instrumenter implements Visitor {
  readonly edits = new Edits();
  readonly sites: Site[] = [];
  readonly #source: string;
  readonly #key: string;
  readonly #from: number;
  readonly #ancestors: Node[] = [];
  #scope: Scope = { body: new Body([]) };
  #isStrict = false;
  /** An expression for the id of the text's function number 0. */
  #firstId: string;

  constructor(source: string, key: string, from: number) {
    this.#source = source;
    this.#key = key;
    this.#from = from;
    this.#firstId = `$ct_${key}`;
  }

  program(node: ESTree.Program, goal: Goal): void {
    const directives = directivesOf(node.body);
    const afterHashbang = /^\ufeff?(#!.*(\r\n|[\s\S])?)?/.exec(this.#source)?.[0].length ?? 0;
    if (node.body.length === 0 && afterHashbang === this.#source.length) return;
    const opening = this.edits.insert(directives.length > 0 ? endOf(directives[directives.length - 1]) : afterHashbang);
    this.#isStrict = goal === 'module' || directives.some(isUseStrict);
    this.#ancestors.push(node);
    this.edits.fill(opening, `;${this[goal](node.body)}`);
  }

  /** Each of these three visits a top level, and returns the text that opens it. */
  private commonjs(statements: Node[]): string {
    const body = new Body(COMMONJS_PARAMETERS);
    this.#scope = { body, recovery: UNWIND };
    body.visit(statements, this, this.edits);
    this.edits.insert(this.#source.length, `\n${LEAVE}`);
    const enter = `const ${FRAME}=${probe('enter', this.#firstId)};`;
    return `var ${this.#link('=')};${enter}try{${body.restoreVars(this.edits)}`;
  }

  /** Imports and exports cannot stand in a `try` block, so the runtime looks after a throw. */
  private module(statements: Node[]): string {
    this.#scope = { body: new Body([]), recovery: WAKE, suspensions: new Suspensions(this, this.edits) };
    const variable = this.#firstId;
    // An import cycle can call a declared function before the first statement has run.
    const lazyId = `(${this.#link('??=')})`;
    for (const statement of statements) {
      const declared = 'declaration' in statement ? statement.declaration : statement;
      this.#firstId = declared?.type === 'FunctionDeclaration' ? lazyId : variable;
      this.visit(statement);
    }
    this.edits.insert(this.#source.length, `\n;${probe('end', FRAME)}`);
    return `var ${variable};const ${FRAME}=${probe('beginModule', lazyId)};`;
  }

  /** A script's variables would be global, and its last value is its result. So it declares nothing. */
  private script(statements: Node[]): string {
    this.#firstId = `${PROBES_GLOBAL}.scripts.${this.#firstId}`;
    visitAll(statements, this);
    return `{let ${FRAME}=${this.#link('=')}}`;
  }

  #link(operator: string): string {
    return this.#firstId + operator + probe('module', `"${this.#key}"`);
  }

  visit(node: Node | null | undefined): void {
    if (!node) return;
    const { type } = node;
    if (type === 'Identifier') {
      if (node.name === 'arguments') this.#scope.body.usesArguments = true;
      else if (node.name === 'eval' && this.#parent().type === 'CallExpression') this.#scope.body.hasEval = true;
    } else if (type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression') {
      if (type === 'FunctionDeclaration' && !this.#isStrict) addBoundNames(node.id, this.#scope.body.otherNames);
      this.#function(node);
    } else if (type !== 'Literal') {
      this.#ancestors.push(node);
      if (!this.#scope.suspensions || !this.#suspension(node, this.#scope.suspensions)) this.#other(node);
      this.#ancestors.pop();
    }
  }

  #parent(generations = 1): Node {
    return this.#ancestors[this.#ancestors.length - generations];
  }

  /** Visits the node if it can suspend its function, and says whether it did. */
  #suspension(node: Node, suspensions: Suspensions): boolean {
    if (node.type === 'AwaitExpression') suspensions.await(node);
    else if (node.type === 'YieldExpression') suspensions.yield(node);
    else if (node.type === 'ForOfStatement' || node.type === 'ForStatement') suspensions.loop(node, this.#labelStart());
    else if (node.type === 'VariableDeclaration' && node.kind === 'await using' && !this.#isLoopHead(node)) {
      suspensions.awaitUsing(node);
    } else if (node.type === 'ReturnStatement' && this.#scope.isAsyncGenerator) {
      suspensions.return(node);
      this.#keepSemicolon(node);
    } else return false;
    return true;
  }

  #other(node: Node): void {
    switch (node.type) {
      case 'VariableDeclaration':
        if (node.kind === 'var') for (const { id } of node.declarations) addBoundNames(id, this.#scope.body.otherNames);
        visitChildren(node, this);
        if (!this.#isLoopHead(node)) this.#keepSemicolon(node);
        break;
      case 'ExpressionStatement':
      case 'ReturnStatement':
      case 'ThrowStatement':
      case 'ExportDefaultDeclaration':
        visitChildren(node, this);
        this.#keepSemicolon(node);
        break;
      case 'BlockStatement':
        this.#recoverIfHandler(node);
        visitChildren(node, this);
        break;
      case 'ClassDeclaration':
      case 'ClassExpression': {
        const wasStrict = this.#isStrict;
        this.#isStrict = true;
        visitChildren(node, this);
        this.#isStrict = wasStrict;
        break;
      }
      case 'StaticBlock': {
        const outer = this.#scope;
        this.#scope = { body: new Body([]) };
        visitChildren(node, this);
        this.#scope = outer;
        break;
      }
      default:
        visitChildren(node, this);
    }
  }

  /** A statement that now ends in a probe's `)` must not run on into the next line. */
  #keepSemicolon(statement: Node): void {
    if (this.#scope.suspensions && this.edits.lastOffset === statement.end) this.edits.insert(endOf(statement), ';');
  }

  /** A throw can resume a function, or skip the probe that ends a module or an overflowing call. */
  #recoverIfHandler(block: ESTree.BlockStatement): void {
    const { recovery, suspensions } = this.#scope;
    const parent = this.#parent(2);
    const isFinalizer = parent.type === 'TryStatement' && parent.finalizer === block;
    if (recovery && (parent.type === 'CatchClause' || (isFinalizer && suspensions))) {
      this.edits.insert(startOf(block) + 1, `{${recovery}}`);
    }
  }

  #isLoopHead(declaration: Node): boolean {
    const parent = this.#parent(2);
    return parent.type.startsWith('For') && (parent as ESTree.ForStatement).body !== declaration;
  }

  #labelStart(): number {
    let generations = 1;
    while (this.#parent(generations + 1).type === 'LabeledStatement') generations++;
    return startOf(this.#parent(generations));
  }

  #function(node: FunctionNode): void {
    if (endOf(node) < this.#from) return;
    const block = node.body?.type === 'BlockStatement' ? node.body : undefined;
    const directives = block ? directivesOf(block.body) : [];
    // With probes it would no longer be valid asm.js, and V8 would say so on stderr.
    if (directives.some(({ directive }) => directive === 'use asm')) return;

    const id = `${this.#firstId}+${this.sites.push(siteOf(node, this.#ancestors))}`;
    const { edits } = this;
    const outer = this.#scope;
    const wasStrict = this.#isStrict;
    const body = new Body(node.params);
    const suspensions = node.async || node.generator ? new Suspensions(this, edits) : undefined;
    this.#isStrict ||= directives.some(isUseStrict);
    this.#scope = {
      body,
      suspensions,
      recovery: suspensions ? WAKE : UNWIND,
      isAsyncGenerator: node.async && node.generator,
    };
    this.#ancestors.push(node);

    visitAll(node.params, this);
    const lastParameter = node.generator ? this.#holdLastParameter(node) : undefined;
    const opening = edits.insert(this.#openingOffset(node, directives));
    if (block) body.visit(block.body, this, edits);
    else this.visit(node.body);
    if (node.type === 'ArrowFunctionExpression') outer.body.usesArguments ||= body.usesArguments || body.hasEval;

    let first = suspensions ? 'begin' : 'enter';
    if (lastParameter && this.#takesRestParameter(node, body, directives)) {
      edits.fill(lastParameter.place, `${lastParameter.comma}...{[${probe('called', id)}]:$ct_}`);
      first = 'start';
    }
    // No semicolon: Node 26 throws a TypeError in place of a failed `assert(...)` that has one inside.
    const enter = `{var ${FRAME}=${probe(first, id)}}try{`;
    const closing = suspensions ? END : LEAVE;
    if (block) {
      edits.fill(opening, (directives.length > 0 ? ';' : '') + enter + body.restoreVars(edits));
      edits.insert(endOf(block) - 1, closing);
    } else {
      edits.fill(opening, `{${enter}return(`);
      edits.insert(endOf(node), `)${closing}}`);
    }

    this.#ancestors.pop();
    this.#scope = outer;
    this.#isStrict = wasStrict;
  }

  #openingOffset(node: FunctionNode, directives: Node[]): number {
    if (directives.length > 0) return endOf(directives[directives.length - 1]);
    if (node.body?.type === 'BlockStatement') return startOf(node.body) + 1;
    const last = node.params.at(-1);
    return findToken(this.#source, '=>', last ? endOf(last) : startOf(node)) + 2;
  }

  /** A generator's body first runs at `next()`, perhaps never. Only its parameters run when it is called. */
  #holdLastParameter(node: FunctionNode): { place: number; comma: string } {
    const last = node.params.at(-1);
    const from = last ? endOf(last) : startOf(node);
    const close = findToken(this.#source, ')', from);
    const needsComma = last !== undefined && findToken(this.#source.slice(from, close), ',', 0) === close - from;
    return { place: this.edits.insert(close), comma: needsComma ? ',' : '' };
  }

  /** A rest parameter keeps `length`, but it forbids some things, and unties a sloppy `arguments` from the others. */
  #takesRestParameter({ params }: FunctionNode, body: Body, directives: ESTree.ExpressionStatement[]): boolean {
    if (params.at(-1)?.type === 'RestElement' || directives.some(isUseStrict) || body.hasEval) return false;
    if (this.#isStrict) return true;
    return !body.usesArguments && !body.repeatsParameter();
  }
}

function isUseStrict({ directive }: ESTree.ExpressionStatement): boolean {
  return directive === 'use strict';
}
