import type { ESTree } from 'meriyah';
import type { FunctionNode } from '../symbols/names.js';
import type { Goal } from '../symbols/parse.js';
import { type Site, siteOf } from '../symbols/sites.js';
import { Body } from './body.js';
import { Edits } from './edits.js';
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

/** The function, or top level, that is being visited. What a subclass adds to it must be optional. */
export interface Scope {
  readonly body: Body;
}

/** What stands around the statements of a function. */
export interface Wrapping {
  readonly opening: string;
  readonly closing: string;
}

/**
 * One walk over a program, in source order. It decides which functions get probes and at what moment a call counts, so
 * every kind of probe gives the same counts. A subclass gives the texts.
 */
export abstract class Instrumenter<Own extends Scope = Scope> implements Visitor {
  readonly edits = new Edits();
  readonly sites: Site[] = [];
  protected readonly source: string;
  protected readonly key: string;
  protected readonly ancestors: Node[] = [];
  protected scope = { body: new Body([]) } as Own;
  readonly #from: number;
  #isStrict = false;

  constructor(source: string, key: string, from: number) {
    this.source = source;
    this.key = key;
    this.#from = from;
  }

  /** Each of these three visits a top level, and returns the text that opens it. */
  protected abstract commonjs(statements: Node[]): string;
  protected abstract module(statements: Node[]): string;
  protected abstract script(statements: Node[]): string;

  protected abstract scopeOf(node: FunctionNode, body: Body): Own;
  /** An expression that counts a call of a generator, and gives the key of a property that every array has. */
  protected abstract callProbe(number: number): string;
  /** For the function of `scope`, once it has been visited. It `isCounted` if it has a `callProbe`. */
  protected abstract wrapping(number: number, isCounted: boolean): Wrapping;

  program(node: ESTree.Program, goal: Goal): void {
    const directives = directivesOf(node.body);
    const afterHashbang = /^\ufeff?(#!.*(\r\n|[\s\S])?)?/.exec(this.source)?.[0].length ?? 0;
    if (node.body.length === 0 && afterHashbang === this.source.length) return;
    const opening = this.edits.insert(directives.length > 0 ? endOf(directives[directives.length - 1]) : afterHashbang);
    this.#isStrict = goal === 'module' || directives.some(isUseStrict);
    this.ancestors.push(node);
    this.edits.fill(opening, `;${this[goal](node.body)}`);
  }

  visit(node: Node | null | undefined): void {
    if (!node) return;
    const { type } = node;
    if (type === 'Identifier') {
      if (node.name === 'arguments') this.scope.body.usesArguments = true;
      else if (node.name === 'eval' && this.parent().type === 'CallExpression') this.scope.body.hasEval = true;
    } else if (type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression') {
      if (type === 'FunctionDeclaration' && !this.#isStrict) addBoundNames(node.id, this.scope.body.otherNames);
      this.#function(node);
    } else if (type !== 'Literal') {
      this.ancestors.push(node);
      this.visitOther(node);
      this.ancestors.pop();
    }
  }

  protected parent(generations = 1): Node {
    return this.ancestors[this.ancestors.length - generations];
  }

  /** A node that is no function and has children. It is the last of `ancestors`. */
  protected visitOther(node: Node): void {
    switch (node.type) {
      case 'VariableDeclaration':
        if (node.kind === 'var') for (const { id } of node.declarations) addBoundNames(id, this.scope.body.otherNames);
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
        const outer = this.scope;
        this.scope = { body: new Body([]) } as Own;
        visitChildren(node, this);
        this.scope = outer;
        break;
      }
      default:
        visitChildren(node, this);
    }
  }

  #function(node: FunctionNode): void {
    if (endOf(node) < this.#from) return;
    const block = node.body?.type === 'BlockStatement' ? node.body : undefined;
    const directives = block ? directivesOf(block.body) : [];
    // With probes it would no longer be valid asm.js, and V8 would say so on stderr.
    if (directives.some(({ directive }) => directive === 'use asm')) return;

    const number = this.sites.push(siteOf(node, this.ancestors));
    const { edits } = this;
    const outer = this.scope;
    const wasStrict = this.#isStrict;
    const body = new Body(node.params);
    this.#isStrict ||= directives.some(isUseStrict);
    this.scope = this.scopeOf(node, body);
    this.ancestors.push(node);

    visitAll(node.params, this);
    const lastParameter = node.generator ? this.#holdLastParameter(node) : undefined;
    const start = edits.insert(this.#openingOffset(node, directives));
    if (block) body.visit(block.body, this, edits);
    else this.visit(node.body);
    if (node.type === 'ArrowFunctionExpression') outer.body.usesArguments ||= body.usesArguments || body.hasEval;

    const isCounted = lastParameter !== undefined && this.#takesRestParameter(node, body, directives);
    if (isCounted) edits.fill(lastParameter.place, `${lastParameter.comma}...{[${this.callProbe(number)}]:$ct_}`);
    const { opening, closing } = this.wrapping(number, isCounted);
    if (block) {
      edits.fill(start, (directives.length > 0 ? ';' : '') + opening);
      edits.insert(endOf(block) - 1, closing);
    } else {
      // A block, since parentheses alone could run on into the next line.
      edits.fill(start, `{${opening}return(`);
      edits.insert(endOf(node), `)${closing}}`);
    }

    this.ancestors.pop();
    this.scope = outer;
    this.#isStrict = wasStrict;
  }

  #openingOffset(node: FunctionNode, directives: Node[]): number {
    if (directives.length > 0) return endOf(directives[directives.length - 1]);
    if (node.body?.type === 'BlockStatement') return startOf(node.body) + 1;
    const last = node.params.at(-1);
    return findToken(this.source, '=>', last ? endOf(last) : startOf(node)) + 2;
  }

  /** A generator's body first runs at `next()`, perhaps never. Only its parameters run when it is called. */
  #holdLastParameter(node: FunctionNode): { place: number; comma: string } {
    const last = node.params.at(-1);
    const from = last ? endOf(last) : startOf(node);
    const close = findToken(this.source, ')', from);
    const needsComma = last !== undefined && findToken(this.source.slice(from, close), ',', 0) === close - from;
    return { place: this.edits.insert(close), comma: needsComma ? ',' : '' };
  }

  /** A rest parameter keeps `length`, but it forbids some things, and unties a sloppy `arguments` from the others. */
  #takesRestParameter({ params }: FunctionNode, body: Body, directives: ESTree.ExpressionStatement[]): boolean {
    if (params.at(-1)?.type === 'RestElement' || directives.some(isUseStrict) || body.hasEval) return false;
    if (this.#isStrict) return true;
    return !body.usesArguments && !body.repeatsParameter();
  }
}

/** Whether a statement of an ES module declares a function, which an import cycle can call before the first has run. */
export function isHoisted(statement: Node): boolean {
  const declared = 'declaration' in statement ? statement.declaration : statement;
  return declared?.type === 'FunctionDeclaration';
}

function isUseStrict({ directive }: ESTree.ExpressionStatement): boolean {
  return directive === 'use strict';
}
