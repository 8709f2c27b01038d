import { RecordingBuilder } from '../model/builder.js';
import { callTree, NO_NODE } from '../model/call-tree.js';
import { plural, printable } from '../model/display.js';
import { withEstimatedStacks } from '../model/estimated-stacks.js';
import { type FunctionId, NO_FILE } from '../model/functions.js';
import { type FrameIndex, NO_STACK, type Recording, type Unit } from '../model/recording.js';
import { carryingRounder, checkOutputSize, frameLabel, pathSizes } from './exported.js';
import type { Format } from './format.js';
import { importedFunction, importedThread, sampledIn, scaleOf } from './imported.js';

const UNIT_NAMES: Readonly<Record<Unit, string>> = { seconds: 'microseconds', bytes: 'bytes', count: 'count' };
/** Our comments end in a weight of 0, so that tools that know no comments take them as empty stacks. */
const OWN_COMMENT = /^# (unit|note): (.*) 0$/;
const LINES_PROBED = 1000;
const STRAYS_NAMED = 3;

/** One stack a line, outermost function first: `main (/app/a.js:1);parse (/app/a.js:7) 1200`. */
export const folded: Format = {
  name: 'folded',
  endings: ['.folded', '.collapsed'],

  read(input) {
    const text = input.text();
    return text !== undefined && looksFolded(text) ? readFolded(text, input.name) : undefined;
  },

  write: (recording) => writeFolded(withEstimatedStacks(recording)),
};

type Line = { readonly text: string; readonly at: number } & (
  | { readonly kind: 'stack'; readonly stack: string; readonly weight: number }
  | { readonly kind: 'comment' | 'stray' }
);

function* linesOf(content: string): Generator<Line> {
  for (const { 0: untrimmed, index: at } of content.matchAll(/\S[^\r\n]*/g)) {
    const text = untrimmed.trimEnd();
    const gap = Math.max(text.lastIndexOf(' '), text.lastIndexOf('\t'));
    const number = text.slice(gap + 1);
    const weight = gap > 0 && /^\d+(\.\d*)?(e[-+]?\d+)?$/i.test(number) ? Number(number) : Number.NaN;
    const stack = weight <= Number.MAX_SAFE_INTEGER ? text.slice(0, gap).trimEnd() : undefined;
    // `#parse;next 3` begins with a private method.
    const isComment = /^(#+\s|\/\/)/.test(text) || (text[0] === '#' && !(stack && isClearlyStack(stack)));
    if (isComment) yield { kind: 'comment', text, at };
    else yield stack ? { kind: 'stack', text, at, stack, weight } : { kind: 'stray', text, at };
  }
}

function isClearlyStack(stack: string): boolean {
  return stack.includes(';') || /:\d+\)$/.test(stack);
}

/** A log's line may end in a number too, so it takes more than that. */
function looksFolded(content: string): boolean {
  const seen = { clear: 0, word: 0, phrase: 0, stray: 0, comment: 0 };
  let probed = 0;
  for (const line of linesOf(content)) {
    if (OWN_COMMENT.test(line.text)) return true;
    if (line.kind !== 'stack') seen[line.kind]++;
    else if (isClearlyStack(line.stack)) seen.clear++;
    else seen[/\s/.test(line.stack) ? 'phrase' : 'word']++;
    if (++probed === LINES_PROBED) break;
  }
  return seen.clear > 0 ? seen.clear >= seen.stray : seen.word > seen.phrase && seen.stray === 0;
}

function readFolded(content: string, file: string): Recording {
  const { unit, divisor } = scaleOf(/^\s*# unit: (\w+) 0\b/.exec(content)?.[1]);
  const builder = new RecordingBuilder(unit);
  const facts = { format: folded.name, file, measurement: sampledIn(unit) };
  const thread = builder.thread(importedThread(facts));
  const frames = new Map<string, FrameIndex>();
  function frameOf(label: string): FrameIndex {
    const frame = frames.get(label) ?? builder.frame(builder.func(parseLabel(label.trim())));
    frames.set(label, frame);
    return frame;
  }

  let timeMs = 0;
  let strays = 0;
  for (const line of linesOf(content)) {
    if (line.kind === 'stack' && line.weight > 0) {
      const stack = line.stack.split(';').reduce((parent, label) => builder.stack(parent, frameOf(label)), NO_STACK);
      builder.addSample(thread, timeMs, stack, line.weight / divisor, unit === 'count' ? Math.ceil(line.weight) : 1);
      if (unit === 'seconds') timeMs += (1000 * line.weight) / divisor;
    } else if (line.kind === 'comment') {
      const [, key, value] = OWN_COMMENT.exec(line.text) ?? [];
      if (key === 'note') builder.addNote(value);
    } else if (line.kind === 'stray' && ++strays <= STRAYS_NAMED) {
      const where = `${file}: line ${lineAt(content, line.at)}`;
      builder.addNote(`${where} is neither a stack nor a comment, and was left out: ${line.text.slice(0, 80)}`);
    }
  }
  if (strays > STRAYS_NAMED) builder.addNote(`${file}: ${plural(strays, 'line')} in all were left out`);
  if (content.includes('\ufffd')) builder.addNote(`${file}: some names are not valid UTF-8; save the file as UTF-8`);
  builder.thread(importedThread({ ...facts, endMs: timeMs }));
  return builder.build();
}

function lineAt(content: string, offset: number): number {
  let line = 1;
  for (const _ of content.slice(0, offset).matchAll(/\r\n?|\n/g)) line++;
  return line;
}

/** Both parts of `name (file:line)` may hold parentheses, so the last pair is found by counting. */
function parseLabel(label: string): FunctionId {
  const ending = /:(\d+)\)$/.exec(label);
  for (let at = ending?.index ?? 0, depth = 1; ending && at > 0; at--) {
    if (label[at] === ')') depth++;
    if (label[at] !== '(' || --depth > 0 || label[at - 1] !== ' ') continue;
    return importedFunction(label.slice(0, at - 1), label.slice(at + 1, ending.index), Number(ending[1]));
  }
  return importedFunction(label, undefined, 0);
}

function writeFolded(recording: Recording): string {
  const tree = callTree(recording);
  const labels = recording.functions.map(labelOf);
  const sizes = pathSizes(tree.parent, (node) => labels[tree.func[node]].length + 1);
  checkOutputSize(
    folded.name,
    sizes.reduce((sum, size, node) => (tree.self[node] > 0 ? sum + size + 16 : sum), 0),
  );

  const unitName = UNIT_NAMES[recording.unit];
  const round = carryingRounder(scaleOf(unitName).divisor);
  const lines = [`# unit: ${unitName} 0`, ...recording.notes.map((note) => `# note: ${printable(note)} 0`)];
  const paths: string[] = [];
  tree.func.forEach((func, node) => {
    paths.push(tree.parent[node] === NO_NODE ? labels[func] : `${paths[tree.parent[node]]};${labels[func]}`);
    if (tree.self[node] === 0) return;
    const weight = recording.unit === 'count' ? tree.self[node] : round(tree.self[node]);
    if (weight > 0) lines.push(`${paths[node]} ${weight}`);
  });
  return `${lines.join('\n')}\n`;
}

/** The format has no quoting, so whatever would end a frame or begin a comment is written as an escape. */
function labelOf(id: FunctionId): string {
  const special = id.file === NO_FILE ? /;|^[ #/]/g : /;|^( |#(?=#*\s)|\/(?=\/))/g;
  return frameLabel(id).replace(special, (character) => `\\x${character.charCodeAt(0).toString(16)}`) || '?';
}
