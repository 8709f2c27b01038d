import { callTree, NO_NODE } from '../model/call-tree.js';
import { printable } from '../model/display.js';
import { withEstimatedStacks } from '../model/estimated-stacks.js';
import { type FunctionId, NO_FILE } from '../model/functions.js';
import { NO_STACK, type Recording, type StackIndex, type Unit } from '../model/recording.js';
import { carryingRounder, checkOutputSize, frameLabel, pathSizes } from './exported.js';
import type { Format, Input } from './format.js';
import { functionOfLabel, importedThread, sampledIn, scaleOf } from './imported.js';
import { BoundedBuilder } from './limits.js';
import { LineNotes, linesIn } from './text.js';

const UNIT_NAMES: Readonly<Record<Unit, string>> = { seconds: 'microseconds', bytes: 'bytes', count: 'count' };
/** Our comments end in a weight of 0, so that tools that know no comments take them as empty stacks. */
const OWN_COMMENT = /^# (unit|note): (.*) 0$/;
const LINES_PROBED = 1000;

/** One stack a line, outermost function first: `main (/app/a.js:1);parse (/app/a.js:7) 1200`. */
export const folded: Format = {
  name: 'folded',
  title: 'folded stacks',
  endings: ['.folded', '.collapsed'],

  read: (input) => (input.head() && looksFolded(input) ? readFolded(input) : undefined),
  write: (recording) => writeFolded(withEstimatedStacks(recording)),
};

type Content =
  { readonly kind: 'stack'; readonly stack: string; readonly weight: number } | { readonly kind: 'comment' | 'stray' };

function contentOf(text: string): Content {
  const gap = Math.max(text.lastIndexOf(' '), text.lastIndexOf('\t'));
  const number = text.slice(gap + 1);
  const weight = gap > 0 && /^\d+(\.\d*)?(e[-+]?\d+)?$/i.test(number) ? Number(number) : Number.NaN;
  const stack = weight <= Number.MAX_SAFE_INTEGER ? text.slice(0, gap).trimEnd() : undefined;
  // `#parse;next 3` begins with a private method.
  if (/^(#+\s|\/\/)/.test(text) || (text[0] === '#' && !(stack && isClearlyStack(stack)))) return { kind: 'comment' };
  return stack ? { kind: 'stack', stack, weight } : { kind: 'stray' };
}

function isClearlyStack(stack: string): boolean {
  return stack.includes(';') || /:\d+\)$/.test(stack);
}

/** A log's line may end in a number too, so it takes more than that. */
function looksFolded({ bytes }: Input): boolean {
  const seen = { clear: 0, word: 0, phrase: 0, stray: 0, comment: 0 };
  let probed = 0;
  for (const { text } of linesIn(bytes)) {
    if (OWN_COMMENT.test(text)) return true;
    const content = contentOf(text);
    if (content.kind !== 'stack') seen[content.kind]++;
    else if (isClearlyStack(content.stack)) seen.clear++;
    else seen[/\s/.test(content.stack) ? 'phrase' : 'word']++;
    if (++probed === LINES_PROBED) break;
  }
  return seen.clear > 0 ? seen.clear >= seen.stray : seen.word > seen.phrase && seen.stray === 0;
}

function readFolded(input: Input): Recording {
  const { unit, divisor } = scaleOf(/^\s*# unit: (\w+) 0\b/.exec(input.head())?.[1]);
  const builder = new BoundedBuilder(unit);
  const facts = {
    format: folded.name,
    file: input.name,
    measurement: sampledIn(unit),
    lacksSampleCounts: unit !== 'count',
  };
  const thread = builder.thread(importedThread(facts));
  const frameOf = builder.framesByLabel((label) => functionOfLabel(label.trim()));
  const notes = new LineNotes(input.name, 'neither a stack nor a comment');

  /** It does not split the line, which could hold millions of frames. */
  function stackOf(labels: string): StackIndex {
    let stack = NO_STACK;
    for (let from = 0; from <= labels.length; ) {
      const found = labels.indexOf(';', from);
      const to = found === -1 ? labels.length : found;
      stack = builder.stack(stack, frameOf(labels.slice(from, to)));
      from = to + 1;
    }
    return stack;
  }

  let timeMs = 0;
  for (const line of linesIn(input.bytes)) {
    const content = contentOf(line.text);
    if (content.kind === 'stack' && content.weight > 0) {
      const { stack, weight } = content;
      builder.addSample(thread, timeMs, stackOf(stack), weight / divisor, unit === 'count' ? Math.ceil(weight) : 1);
      if (unit === 'seconds') timeMs += (1000 * weight) / divisor;
    } else if (content.kind === 'comment') {
      const [, key, value] = OWN_COMMENT.exec(line.text) ?? [];
      if (key === 'note') builder.addNote(builder.budget.keep(value));
    } else if (content.kind === 'stray') {
      notes.leaveOut(line);
    }
  }
  builder.thread(importedThread({ ...facts, endMs: timeMs }));
  return notes.addTo(builder.build());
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
