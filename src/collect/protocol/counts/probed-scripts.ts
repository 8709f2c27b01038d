import type { CallFrame, CpuProfile, HeapNode, HeapProfile } from '../../../formats/v8/profile.js';
import type { Position } from '../../symbols/positions.js';
import { type ProbedPositions, shiftAt } from '../../symbols/probed-positions.js';
import { fileOfScript } from '../../symbols/script-name.js';
import type { ModuleDescription } from '../trace/events.js';
import { functionsOf } from '../trace/symbols.js';

/** No string of V8's is as long. */
const LONGEST_LINE = 2 ** 30;

interface ProbedScript {
  readonly module: ModuleDescription;
  readonly positions: ProbedPositions;
  /** The number of the function at each `line:column`. */
  numbers?: Map<string, number>;
}

/**
 * Gives a sampled function the identity under which its calls are counted, so that both are one row. Naming it from its
 * file would not do: probes have moved its column, and a loader may have compiled the text in memory.
 */
export class ProbedScripts {
  /** A file that is loaded anew may have another text. The latest comes first. */
  readonly #byFile = new Map<string, ProbedScript[]>();
  /** By URL and then by position. A deep profile has each function in hundreds of nodes. */
  readonly #identified = new Map<string, Map<number, CallFrame>>();

  add(module: ModuleDescription): void {
    const { file, positions } = module;
    this.#identified.clear();
    // Many processes may tell of the same text.
    const others = this.#byFile.get(file)?.filter((script) => script.module.digest !== module.digest) ?? [];
    if (positions) this.#byFile.set(file, [{ module, positions }, ...others]);
  }

  /** The frame at the column that it has without probes, and with `counted` if its function has a probe. */
  identify(frame: CallFrame): CallFrame {
    const { url, lineNumber, columnNumber, functionName } = frame;
    if (!url) return frame;
    let known = this.#identified.get(url);
    if (!known) {
      known = new Map();
      this.#identified.set(url, known);
    }
    const position = lineNumber * LONGEST_LINE + columnNumber;
    let identified = known.get(position);
    // A class's constructor and the initializer of its fields can have one position.
    if (identified?.functionName !== functionName) {
      const frames = this.#byFile.get(fileOfScript(url))?.map((script) => identifyIn(script, frame)) ?? [frame];
      identified = frames.find(({ counted }) => counted) ?? frames[0];
      known.set(position, identified);
    }
    return identified;
  }

  identifyAll(profile: CpuProfile | HeapProfile): CpuProfile | HeapProfile {
    if ('head' in profile) return { ...profile, head: this.#identifyTree(profile.head) };
    return { ...profile, nodes: profile.nodes.map((node) => ({ ...node, callFrame: this.identify(node.callFrame) })) };
  }

  /** V8 cuts these stacks at 128 frames, so recursion is safe. */
  #identifyTree(node: HeapNode): HeapNode {
    const children = node.children?.map((child) => this.#identifyTree(child));
    return { ...node, callFrame: this.identify(node.callFrame), children };
  }
}

function identifyIn(script: ProbedScript, frame: CallFrame): CallFrame {
  const { module, positions } = script;
  const { lineOffset = 0, columnOffset = 0 } = module;
  const line = frame.lineNumber - lineOffset;
  const column = frame.columnNumber - (line === 0 ? columnOffset : 0);
  // No function of a text with probes begins at its first character.
  if (!frame.functionName && line <= 0 && column <= 0) return { ...frame, counted: functionsOf(module)[0].func };
  const shift = shiftAt(positions, { line, column });
  const number = numberAt(script, { line, column: column - shift });
  const counted = number === undefined ? undefined : functionsOf(module)[number].func;
  return { ...frame, columnNumber: frame.columnNumber - shift, counted };
}

function numberAt(script: ProbedScript, { line, column }: Position): number | undefined {
  if (!script.numbers) {
    const { heads } = script.positions;
    script.numbers = new Map();
    for (let at = 0; at < heads.length; at += 2) script.numbers.set(`${heads[at]}:${heads[at + 1]}`, at / 2 + 1);
  }
  return script.numbers.get(`${line}:${column}`);
}
