import { type CallFrame, type HeapNode, type HeapProfile, heapTree } from '../../formats/v8/profile.js';

/** Not the first column, which would make a nameless function a module's top level. */
const UNKNOWN_PLACE = { url: '<unloaded>', lineNumber: 0, columnNumber: 1 };

/**
 * A heap profile gets its positions only when it is taken. By then Node 20 may have collected a script that has run
 * to its end, whose frames then look native. This puts them where the profile before had them.
 */
export class UnloadedScripts {
  /** `undefined` where two functions have one key. */
  #before = new Map<string, CallFrame | undefined>();

  restore(profile: HeapProfile): void {
    const { nodes, parents } = heapTree(profile);
    const places = new Map<string, CallFrame | undefined>();
    for (const [index, { callFrame, children = [] }] of nodes.entries()) {
      if (!Number(callFrame.scriptId)) continue;
      const caller = nodes[parents[index]].callFrame;
      const key = [callFrame, caller].map(({ scriptId, functionName }) => `${scriptId}:${functionName}`).join('\0');
      if (callFrame.lineNumber >= 0) {
        places.set(key, places.has(key) && !isSamePlace(places.get(key), callFrame) ? undefined : callFrame);
        continue;
      }
      // The script with which Node starts the program is collected too.
      const isNodesOwn = parents[index] === 0 && !callFrame.functionName && children.some(isNodeInternal);
      const known = this.#before.get(key);
      if (!isNodesOwn) Object.assign(callFrame, known ?? UNKNOWN_PLACE);
      // What the script allocated may live on through many more profiles.
      if (known) places.set(key, known);
    }
    this.#before = places;
  }
}

function isNodeInternal({ callFrame }: HeapNode): boolean {
  return callFrame.url.startsWith('node:internal/');
}

function isSamePlace(a: CallFrame | undefined, b: CallFrame): boolean {
  return a?.lineNumber === b.lineNumber && a.columnNumber === b.columnNumber;
}
