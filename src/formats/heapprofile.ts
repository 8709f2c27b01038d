import { RecordingBuilder } from '../model/builder.js';
import { DamagedError, type Format } from './format.js';
import { importedThread, sampledIn } from './imported.js';
import { callFrameAt, type Fields, fieldsOf, listAt, numberAt } from './v8/checks.js';
import { addAllocations } from './v8/heap.js';
import { flatten, type HeapNode } from './v8/profile.js';

/** The inspector protocol's `SamplingHeapProfile`, as DevTools and `node --heap-prof` save it. */
export const heapprofile: Format = {
  name: 'heapprofile',
  endings: ['.heapprofile'],

  read(input) {
    const outer = fieldsOf(input.json());
    const file = fieldsOf(outer.profile ?? outer);
    const head = fieldsOf(file.head);
    if (!('selfSize' in head)) return undefined;

    const { nodes, parents } = flatten([head], (node) => listAt(node.children, "a node's children").map(fieldsOf));
    const samples = listAt(file.samples, 'samples').map((sample) => ({
      nodeId: numberAt(fieldsOf(sample).nodeId, "a sample's nodeId"),
    }));
    const builder = new RecordingBuilder('bytes');
    const facts = { format: heapprofile.name, file: input.name, measurement: sampledIn('bytes') };
    const thread = builder.thread(importedThread(facts));
    addAllocations(builder, { nodes: nodes.map(nodeAt), parents }, samples, { thread, timeMs: 0 });
    return builder.build();
  },
};

function nodeAt(node: Fields): HeapNode {
  const selfSize = numberAt(node.selfSize, "a node's selfSize");
  if (selfSize < 0) throw new DamagedError("a node's selfSize is negative");
  return { id: typeof node.id === 'number' ? node.id : undefined, callFrame: callFrameAt(node), selfSize };
}
