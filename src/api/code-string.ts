import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction, constants, Script } from 'node:vm';
import { callAs, OWN_SCRIPT_PREFIX, probeCode, untraced } from '../collect/in-process/for-api/index.js';
import { MODULE } from '../model/functions.js';

export const STRING_FILE = '<string>';

/** Hands out a way to read its own variables, then runs the code, whose `var`s and functions become such variables. */
const RUNNER = 'arguments[1]({ read() { return eval(arguments[0]) } }.read); return eval(arguments[0])';

/** Names through which code can reach any other. */
const GATEWAYS = ['globalThis', 'global', 'import', 'this', 'eval', 'Function'];

type Read = (name: string) => unknown;
type Runner = (code: string, takeReader: (read: Read) => void) => unknown;

/** A script that sees `locals`, then `globals`, then a `require` for the working folder, then the real globals. */
export class CodeString {
  readonly #code: string;
  readonly #locals: object;
  readonly #runner: Runner;
  readonly #names: readonly string[];
  readonly #globalsBefore = new Set(Object.getOwnPropertyNames(globalThis));
  #readOutside: Read = () => undefined;
  #readInside: Read | undefined;
  #probed: string | undefined;

  constructor(code: string, globals: object, locals: object) {
    // A syntax error is thrown here, with its line, before anything is measured.
    new Script(code, { filename: STRING_FILE });
    this.#code = code;
    this.#locals = locals;
    this.#names = [...new Set(code.match(/[\p{ID_Start}$_][\p{ID_Continue}$]*/gu))];
    this.#runner = compileFunction(RUNNER, [], {
      filename: `${OWN_SCRIPT_PREFIX}runner`,
      contextExtensions: [{ require: createRequire(join(process.cwd(), STRING_FILE)) }, globals, locals],
      importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    } as object) as Runner;
    this.#runner('', (read) => {
      this.#readOutside = read;
    });
  }

  /** Whether it could call a function that is written elsewhere. In doubt, it could. */
  get reachesOut(): boolean {
    return this.#names.some((name) => {
      if (GATEWAYS.includes(name)) return true;
      const value = lookUp(name, this.#readOutside);
      const builtIn = Object.getOwnPropertyDescriptor(globalThis, name)?.enumerable === false;
      return Object(value) === value && !(builtIn && value === Reflect.get(globalThis, name));
    });
  }

  /** Parsing is slow and calls a library, so this comes before the measuring where it can. */
  addProbes(): string {
    this.#probed ??= untraced(() => probeCode(this.#code, STRING_FILE));
    return this.#probed;
  }

  /** Gives the value of its last statement. */
  run(withProbes: boolean): unknown {
    const code = `${withProbes ? this.addProbes() : this.#code}\n//# sourceURL=${STRING_FILE}`;
    const run = (): unknown =>
      this.#runner.call(globalThis, code, (read) => {
        this.#readInside = read;
      });
    return withProbes ? callAs({ file: STRING_FILE, line: 1, name: MODULE }, run) : run();
  }

  /** As Python's `exec` does, leaves in `locals` what the code declared with `var` or `function`, or just assigned. */
  keepVariables(): void {
    const readInside = this.#readInside;
    if (!readInside) return;
    for (const name of this.#names) {
      const value = lookUp(name, readInside);
      const isStray = Object.hasOwn(globalThis, name) && !this.#globalsBefore.has(name);
      if (isStray || !Object.is(value, lookUp(name, this.#readOutside))) Reflect.set(this.#locals, name, value);
    }
  }
}

function lookUp(name: string, read: Read): unknown {
  try {
    return name === 'arguments' || name === 'debugger' ? undefined : read(name);
  } catch {
    // It is a keyword, a property, or a name that only some inner scope has.
    return undefined;
  }
}
