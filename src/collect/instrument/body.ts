import type { ESTree } from 'meriyah';
import type { Edits } from './edits.js';
import { addBoundNames, endOf, type Node, startOf, type Visitor, withoutLabels } from './syntax.js';

interface Declaration {
  readonly name: string;
  /** The held places: before it, around its name, and after it. */
  readonly places: readonly number[];
}

/**
 * A function's body, which the probes turn into a `try` block. In a block, a declared function is no longer a
 * `var`. That shows only if something else has its name, and then it is made a `var` again.
 */
export class Body {
  /** The function's parameters and `var`s, and the functions in its inner blocks. */
  readonly otherNames: string[] = [];
  /** A direct `eval` can declare any name, and use `arguments`. */
  hasEval = false;
  usesArguments = false;
  readonly #parameterCount: number;
  readonly #declarations: Declaration[] = [];

  constructor(parameters: readonly Node[]) {
    for (const parameter of parameters) addBoundNames(parameter, this.otherNames);
    this.#parameterCount = this.otherNames.length;
  }

  visit(statements: readonly Node[], visitor: Visitor, edits: Edits): void {
    for (const labelled of statements) {
      const statement = withoutLabels(labelled);
      if (statement.type === 'FunctionDeclaration') {
        this.#visitDeclaration(statement, visitor, edits);
      } else {
        this.#refuseShadowing(statement);
        visitor.visit(labelled);
      }
    }
  }

  repeatsParameter(): boolean {
    return new Set(this.otherNames.slice(0, this.#parameterCount)).size < this.#parameterCount;
  }

  /**
   * Rewrites each `function f() {}` whose name is shared as a hoisted function that makes it, with the name in a
   * comment. Returns the statements that must open the block.
   */
  restoreVars(edits: Edits): string {
    if (this.#declarations.length === 0) return '';
    const seen = new Set(this.otherNames);
    const shared = new Set<string>();
    for (const { name } of this.#declarations) (this.hasEval || seen.has(name) ? shared : seen).add(name);

    let opening = '';
    for (const { name, places } of this.#declarations) {
      if (!shared.has(name)) continue;
      const maker = `$ct_make${places[0]}`;
      const texts = [`function ${maker}(){return{["${name}"]:`, '/*', '*/', `}["${name}"]}`];
      for (const [index, place] of places.entries()) edits.fill(place, texts[index]);
      opening += `var ${name}=${maker}();`;
    }
    return opening;
  }

  #visitDeclaration(node: ESTree.FunctionDeclaration, visitor: Visitor, edits: Edits): void {
    const id = node.id as ESTree.Identifier;
    const places = [edits.insert(startOf(node)), edits.insert(startOf(id)), edits.insert(endOf(id))];
    const nameCount = this.otherNames.length;
    visitor.visit(node);
    // The visit took it for a function of an inner block.
    this.otherNames.length = nameCount;
    places.push(edits.insert(endOf(node)));
    this.#declarations.push({ name: id.name, places });
  }

  /** In a block, this syntax error would become valid. */
  #refuseShadowing(statement: Node): void {
    const names: string[] = [];
    if (statement.type === 'ClassDeclaration') addBoundNames(statement.id, names);
    if (statement.type === 'VariableDeclaration' && statement.kind !== 'var') {
      for (const { id } of statement.declarations) addBoundNames(id, names);
    }
    for (const name of names) {
      const index = this.otherNames.indexOf(name);
      if (index !== -1 && index < this.#parameterCount) throw new SyntaxError(`'${name}' has already been declared`);
    }
  }
}
