import fc from 'fast-check';
import { expect, test } from 'vitest';
import { statsTable } from '../../src/model/stats-table.js';
import { callCounts, count, edgeCounts, evaluate, fakeClock, trace } from './support.js';

const KINDS = ['function', 'async function', 'function*', 'async function*'] as const;
const FUNCTION_COUNT = 6;

type Statement =
  | { type: 'work' | 'throw' | 'suspend' | 'return' }
  | { type: 'call'; callee: number; style: number }
  | { type: 'catch' | 'finally' | 'loop'; callee: number; first: Statement[]; second: Statement[] };
type Program = { kind: (typeof KINDS)[number]; body: Statement[] }[];

const callee = fc.nat(FUNCTION_COUNT - 1);
const { block } = fc.letrec<{ block: Statement[]; statement: Statement }>((tie) => ({
  block: fc.array(tie('statement'), { minLength: 1, maxLength: 4 }),
  statement: fc.oneof(
    { maxDepth: 2 },
    { weight: 6, arbitrary: fc.record({ type: fc.constant('call'), callee, style: fc.nat(5) }) },
    {
      weight: 4,
      arbitrary: fc.record({ type: fc.constantFrom('work', 'work', 'suspend', 'suspend', 'throw', 'return') }),
    },
    {
      weight: 3,
      arbitrary: fc.record({
        type: fc.constantFrom('catch', 'finally', 'loop'),
        callee,
        first: tie('block'),
        second: tie('block'),
      }),
    },
  ),
}));
const programs = fc.array(fc.record({ kind: fc.constantFrom(...KINDS), body: block }), {
  minLength: FUNCTION_COUNT,
  maxLength: FUNCTION_COUNT,
});

/** Each call is announced to `calling`, which also ends the recursion, and all time is spent through `work`. */
function sourceOf(program: Program): string {
  const functions = program.map(({ kind, body }, index) => {
    const isAsync = kind.startsWith('async');
    const isGenerator = kind.endsWith('*');
    const guarded = (number: number, text: string) => `if (calling('f${number}')) { ${text} }`;
    const blockText = (statements: Statement[]): string => statements.map(statementText).join('\n');

    function loopHead(number: number): string | undefined {
      const calleeKind = program[number].kind;
      if (!calleeKind.endsWith('*') || (calleeKind !== 'function*' && !isAsync)) return undefined;
      return `for ${calleeKind === 'function*' ? '' : 'await'} (const _ of f${number}())`;
    }

    function callText(number: number, style: number): string {
      const call = `f${number}()`;
      const head = loopHead(number);
      const settle = (text: string) => (isAsync && style < 4 ? `await ${text}` : `ignore(${text})`);
      if (!program[number].kind.endsWith('*')) return settle(call);
      if (head && isGenerator && style < 2) return `yield* ${call}`;
      if (head && style === 2) return `${head} break`;
      if (head && style === 3 && isAsync) return `for await (const _ of ${call}) work()`;
      return `const g = ${call}; ${settle('g.next()')}; ${settle(style % 2 ? 'g.return()' : 'g.throw(0)')}`;
    }

    function statementText(statement: Statement): string {
      switch (statement.type) {
        case 'work':
          return 'work();';
        case 'throw':
          return 'throw 0;';
        case 'return':
          return 'return work();';
        case 'suspend':
          return `${isAsync ? 'await 0;' : ''} ${isGenerator ? 'yield;' : ''} work();`;
        case 'call':
          return guarded(statement.callee, callText(statement.callee, statement.style));
        case 'loop':
          return guarded(
            statement.callee,
            `${loopHead(statement.callee) ?? `ignore(f${statement.callee}());`} { ${blockText(statement.first)} }`,
          );
        default:
          return `try { ${blockText(statement.first)} } ${statement.type} { ${blockText(statement.second)} }`;
      }
    }
    return `${kind} f${index}() {\nwork();\n${blockText(body)}\n}`;
  });
  const starts = program.map((_, index) => `try { calling('f${index}'); ignore(f${index}()) } catch {}`);
  return [...functions, ...starts, 'return new Promise(setImmediate)'].join('\n');
}

/** Runs the program with no probes, and takes the truth from V8's own stack traces. */
async function runPlainly(source: string) {
  const edges: Record<string, number> = {};
  const rows: Record<string, { calls: number; primitiveCalls: number; self: number; total: number }> = {};
  const rowOf = (name: string) => {
    rows[name] ??= { calls: 0, primitiveCalls: 0, self: 0, total: 0 };
    return rows[name];
  };
  const stack = () => [...(new Error().stack ?? '').matchAll(/at (f\d) /g)].map(([, name]) => name);
  const { scope, log } = instruments(
    (name) => {
      const callers = stack();
      const edge = `${callers[0] ?? '<module>'} > ${name}`;
      edges[edge] = (edges[edge] ?? 0) + 1;
      rowOf(name).calls++;
      if (!callers.includes(name)) rowOf(name).primitiveCalls++;
    },
    (seconds) => {
      rowOf(stack()[0]).self += seconds;
      for (const name of new Set(stack())) rowOf(name).total += seconds;
    },
  );
  await evaluate(source, scope);
  return { edges, rows, log };
}

function instruments(onCall: (name: string) => void, onWork: (seconds: number) => void) {
  const log: string[] = [];
  const scope = {
    calling(name: string) {
      const isAllowed = log.length < 60 || !new Error().stack?.match(/at f\d /);
      if (isAllowed) onCall(name);
      log.push(name);
      return isAllowed;
    },
    work: () => onWork(log.push('work')),
    ignore: (value: unknown) => Promise.resolve(value).catch(() => {}),
  };
  return { scope, log };
}

test('generated programs have exact counts, edges and times', async () => {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 1000;
  await fc
    .assert(
      fc.asyncProperty(programs.map(sourceOf), fc.boolean(), async (source, async) => {
        const expected = await runPlainly(source);
        const clock = fakeClock();
        const { scope, log } = instruments(() => {}, clock.spend);
        const { recording } = await trace(source, { timer: clock.timer, async }, scope);
        const table = statsTable(recording);

        expect(log).toEqual(expected.log);
        expect(edgeCounts(recording)).toEqual(expected.edges);
        expect(Object.fromEntries(table.rows.map((row) => [row.func.name, row]))).toMatchObject(expected.rows);
        expect(table.total).toBe(clock.timer());

        const again = instruments(
          () => {},
          () => {},
        );
        expect(callCounts((await count(source, again.scope)).recording)).toEqual(callCounts(recording));
        expect(again.log).toEqual(expected.log);
      }),
      { seed: 262, numRuns: 100 },
    )
    .finally(() => {
      Error.stackTraceLimit = stackTraceLimit;
    });
});
