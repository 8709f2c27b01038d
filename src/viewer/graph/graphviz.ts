import { readBlock } from '../blocks.js';

/** Follows Viz.js in the worker's script. */
const WORKER_END = `
const vizReady = Viz.instance();
onmessage = ({ data: dot, ports: [port] }) =>
  vizReady.then((viz) => viz.renderString(dot, { format: 'plain' })).then(
    (plain) => port.postMessage({ plain }),
    (error) => port.postMessage({ error: String(error) }),
  );`;

let scriptUrl: Promise<string> | undefined;
let idleWorker: Worker | undefined;

/** Lays out a DOT graph off the main thread, and gives Graphviz's `plain` output. Once aborted, it never settles. */
export async function runGraphviz(dot: string, signal: AbortSignal): Promise<string> {
  scriptUrl ??= readBlock('graphviz').then((library) =>
    URL.createObjectURL(new Blob([library, WORKER_END], { type: 'text/javascript' })),
  );
  const url = await scriptUrl;
  return new Promise((resolve, reject) => {
    if (signal.aborted) return;
    const worker = idleWorker ?? new Worker(url);
    idleWorker = undefined;
    signal.onabort = () => worker.terminate();
    worker.onerror = (event) => reject(new Error(event.message));
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data }: MessageEvent<{ plain: string } | { error: string }>) => {
      if (signal.aborted) return;
      if ('error' in data) return reject(new Error(data.error));
      signal.onabort = null;
      idleWorker = worker;
      resolve(data.plain);
    };
    worker.postMessage(dot, [port2]);
  });
}
