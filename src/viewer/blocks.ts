import { unpack } from '../model/packed.js';
import type { BlockName } from '../model/page-data.js';

/** The bytes of one of the page's blocks of data. */
export function readBlock(name: BlockName): Promise<ArrayBuffer> {
  const binary = atob(document.getElementById(name)?.textContent ?? '');
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Response(bytes).body?.pipeThrough(new DecompressionStream('gzip'))).arrayBuffer();
}

export async function readPackedBlock<Data>(name: BlockName): Promise<Data> {
  return unpack(await readBlock(name), (json) => new TextDecoder().decode(json)) as Data;
}
