import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Binaries, Binary } from '../../src/collect/from-outside/memory/elf/binary.js';
import { callFrameOf } from '../../src/collect/from-outside/memory/heap/functions.js';
import { Isolate } from '../../src/collect/from-outside/memory/heap/isolate.js';
import { nativeNameOf } from '../../src/collect/from-outside/memory/naming/native-names.js';
import { NodeProcess } from '../../src/collect/from-outside/memory/node-process.js';
import { Snapshot } from '../../src/collect/from-outside/memory/stack/snapshot.js';
import { unwind } from '../../src/collect/from-outside/memory/stack/unwinder.js';
import { type ByteSource, readUpTo, unlessTorn } from '../../src/collect/from-outside/memory/target-memory.js';
import { type Block, Task } from '../../src/collect/from-outside/memory/threads/task.js';
import { BEST_WAY } from '../support/external.js';
import { until } from '../support/programs.js';
import { startTarget } from '../support/targets.js';

const seeds = (count: number) =>
  fc.sample(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { seed: 1, numRuns: count, unbiased: true });

/** Changes a byte of one of the reads, so that every mutation hits something that the reader uses. */
function damaging(source: ByteSource, [read, at, byte]: number[] = [-1, 0, 0]) {
  const damaged = {
    reads: 0,
    readInto(bytes: Uint8Array, address: number) {
      const length = source.readInto(bytes, address);
      if (damaged.reads++ === read && length > 0) bytes[at % length] = byte;
      return length;
    },
  };
  return damaged;
}

async function blockedInRead(pid: number) {
  const task = new Task(pid, pid);
  const block = await until(() => {
    const state = task.state() as Block;
    return state.systemCall === 0 && state;
  });
  task.close();
  return block as Block;
}

describe.skipIf(!BEST_WAY)('the readers of the external sampler', () => {
  test('take damage to an ELF file as a missing answer', () => {
    const library = readFileSync(
      /\/\S*\/(libc\.so|ld-musl)\S*/.exec(readFileSync('/proc/self/maps', 'utf8'))?.[0] as string,
    );
    const file: ByteSource = { readInto: (bytes, at) => (at < library.length ? library.copy(bytes, 0, at) : 0) };
    const addresses = Array.from({ length: 20 }, (_, at) => 0x30000 + at * 0x8123);
    const readAll = (source: ByteSource) => {
      const binary = unlessTorn(() => new Binary(source));
      return JSON.stringify(addresses.map((address) => [binary?.functionAt(address)?.name, binary?.ruleAt(address)]));
    };
    const whole = damaging(file);
    const sound = readAll(whole);
    expect(sound).toContain('"baseRegister":7');
    const answers = seeds(300).map(([read, ...rest]) => readAll(damaging(file, [read % whole.reads, ...rest])));
    expect(answers.filter((answer) => answer !== sound).length).toBeGreaterThan(10);
  });

  test('take damage to the heap or to a stack as a lost sample', async () => {
    const target = await startTarget(
      `function block(now) { if (now) { say('ready'); require('fs').readSync(0, Buffer.alloc(1)); } }
      function inlined(now) { block(now); return 1; }
      function optimized(now) { return inlined(now) + 1; }
      function baseline() { optimized(true); }
      %NeverOptimizeFunction(block); %PrepareFunctionForOptimization(inlined); %PrepareFunctionForOptimization(optimized);
      optimized(false); %OptimizeFunctionOnNextCall(optimized); optimized(false); %CompileBaseline(baseline); baseline();`,
      { flags: ['--allow-natives-syntax'] },
    );
    const { pc, sp } = await blockedInRead(target.pid);
    const { space, sites, layout } = new NodeProcess(target.pid, new Binaries());
    const namesOf = (heap: ByteSource, stack = readUpTo(space.memory, sp, 32_000)) =>
      unwind(new Snapshot(space.memory, pc, sp, stack), sites, new Isolate(heap, layout))
        ?.frames.flatMap((frame) => ('func' in frame ? frame.func.name : []))
        .join(' ');

    const whole = damaging(space.memory);
    const sound = namesOf(whole) as string;
    expect(sound).toMatch(/^readSync block inlined optimized baseline /);
    const fromHeap = seeds(400).map(([read, ...rest]) =>
      namesOf(damaging(space.memory, [read % whole.reads, ...rest])),
    );
    expect(fromHeap.filter((names) => names === undefined).length).toBeGreaterThan(20);

    const fromStack = seeds(300).map(([, at, byte]) => {
      const stack = readUpTo(space.memory, sp, 32_000);
      stack[at % 2048] = byte;
      return namesOf(space.memory, stack);
    });
    expect(fromStack).toContain(undefined);
    const known = sound.split(' ');
    expect(fromStack.flatMap((names) => names?.split(' ') ?? []).filter((name) => !known.includes(name))).toEqual([]);
    space.close();
  });

  test('read a large script only as far as needed, and know no place in what was gone by then', async () => {
    const filler = `// ${'-'.repeat(96)}\n`.repeat(20_000);
    const text = `function early() { middle(); }\n${filler}function middle() { late(); }\n${filler}function late() { wait(); }`;
    // A joined text is reached through a small object, which the collections take away.
    const target = await startTarget(
      `const block = (word) => { say(word); require('fs').readSync(0, Buffer.alloc(1)); };
      globalThis.wait = () => {
        block('ready');
        for (let i = 0; i < 3e6; i++) globalThis.garbage = [i];
        gc();
        block('collected');
      };
      require('vm').runInThisContext(require('fs').readFileSync('text', 'latin1') + ';early()');`,
      { flags: ['--expose-gc'], files: { text } },
    );
    const { pc, sp } = await blockedInRead(target.pid);
    const { space, sites, layout } = new NodeProcess(target.pid, new Binaries());
    let readBytes = 0;
    const counting: ByteSource = {
      readInto(bytes, address) {
        readBytes += bytes.length;
        return space.memory.readInto(bytes, address);
      },
    };
    const snapshot = new Snapshot(space.memory, pc, sp, readUpTo(space.memory, sp, 32_000));
    const frames = unwind(snapshot, sites, new Isolate(counting, layout))?.frames ?? [];
    const functions = frames.flatMap((frame) => ('func' in frame ? frame.func : []));
    const lineOf = (name: string) => callFrameOf(functions.find((func) => func.name === name) as never)?.lineNumber;

    expect(readBytes).toBeLessThan(filler.length / 2);
    target.tell('');
    await target.says('collected');
    expect([lineOf('early'), lineOf('middle')]).toEqual([0, 20_001]);
    target.child.kill('SIGKILL');
    await target.ended;
    expect([lineOf('middle'), lineOf('late')]).toEqual([20_001, undefined]);
    space.close();
  });

  test.each([
    ['_ZN4node17SyncProcessRunner5SpawnERKN2v820FunctionCallbackInfoINS1_5ValueEEE', 'node::SyncProcessRunner::Spawn'],
    ['_ZN4node12_GLOBAL__N_16Parser7ExecuteEPKcm.isra.0', 'node::Parser::Execute'],
    [
      '_ZNSt6vectorIiSaIiEE17_M_realloc_insertIJRKiEEEvN9__gnu_cxx17__normal_iteratorIPiS1_EEDpOT_',
      'std::vector::_M_realloc_insert',
    ],
    ['_Znwm', 'operator new'],
    ['_Znonsense', '_Znonsense'],
    ['uv_run', 'uv_run'],
  ])('name %s as its source does', (symbol, name) => {
    expect(nativeNameOf({ symbol, fileName: 'node' })).toBe(name);
  });
});
