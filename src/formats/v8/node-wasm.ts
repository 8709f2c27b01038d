import type { CallFrame, NodeTree } from './profile.js';

const WASM_PREFIX = 'wasm://';
/** The libraries that are built into Node. `node:wasi`, which runs the program's WebAssembly, is not among them. */
const NODE_LIBRARIES = 'node:internal/deps/';

/**
 * The frames of a tree, with `node:` in the URLs of Node's own WebAssembly, such as the HTTP parser of `fetch`. V8 names a
 * WebAssembly module by a hash, so only its callers tell whose it is.
 */
export function withNodeWasmMarked({ nodes, parents }: NodeTree<{ readonly callFrame: CallFrame }>): CallFrame[] {
  const frames = nodes.map((node) => node.callFrame);
  if (!frames.some(({ url }) => url.startsWith(WASM_PREFIX))) return frames;
  const ofNode = new Set<string>();
  /** For each node, the URL of the innermost frame that has one. */
  const urls: string[] = [];
  for (const [node, { url }] of frames.entries()) {
    const callerUrl = urls[parents[node]] ?? '';
    urls.push(url || callerUrl);
    if (url.startsWith(WASM_PREFIX) && callerUrl.startsWith(NODE_LIBRARIES)) ofNode.add(url);
  }
  return frames.map((frame) =>
    ofNode.has(frame.url) ? { ...frame, url: frame.url.replace(WASM_PREFIX, 'node:') } : frame,
  );
}
