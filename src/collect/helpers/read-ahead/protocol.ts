import type { MessagePort } from 'node:worker_threads';
import type { FileContent } from '../../../formats/read.js';
import type { Recording } from '../../../model/recording.js';

export interface ReadAheadData {
  readonly paths: readonly string[];
  /** One shared cell: the index of the file that the main thread is reading. */
  readonly position: Int32Array;
  /** For each `FileMessage`, in the order of the files. */
  readonly port: MessagePort;
}

export type FileMessage = UnpackedMessage | { readonly index: number; readonly recording: Recording };

interface UnpackedMessage {
  readonly index: number;
  /** The file, and after it the payloads of its chunks. */
  readonly memory: ArrayBuffer;
  readonly fileBytes: number;
  /** Where each chunk is in the file, and the length of its payload. */
  readonly chunks: readonly (readonly [at: number, payloadBytes: number])[];
}

export function unpackedMessage(index: number, bytes: Buffer, payloads: ReadonlyMap<number, Buffer>): UnpackedMessage {
  const pieces = [bytes, ...payloads.values()];
  const memory = Buffer.allocUnsafeSlow(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) filled += piece.copy(memory, filled);
  const chunks = Array.from(payloads, ([at, payload]) => [at, payload.length] as const);
  return { index, memory: memory.buffer, fileBytes: bytes.length, chunks };
}

export function contentOf(message: FileMessage): FileContent {
  if ('recording' in message) return message;
  const { memory, fileBytes, chunks } = message;
  const payloads = new Map<number, Buffer>();
  let start = fileBytes;
  for (const [at, payloadBytes] of chunks) {
    payloads.set(at, Buffer.from(memory, start, payloadBytes));
    start += payloadBytes;
  }
  return { bytes: Buffer.from(memory, 0, fileBytes), payloads };
}
