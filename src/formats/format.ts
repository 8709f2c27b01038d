import { CalltimeError } from '../model/errors.js';
import type { Recording } from '../model/recording.js';

/** A file format: one file in this folder, and one row in the registry. */
export interface Format {
  /** What `--format` takes. */
  readonly name: string;
  readonly endings: readonly string[];
  /** A terminal is not to get it. */
  readonly isBinary?: boolean;
  /** `undefined` means "not mine". A file that is this format's but damaged throws a `DamagedError`. */
  readonly read?: (input: Input) => Recording | undefined;
  readonly write?: (recording: Recording) => Uint8Array | string;
}

/** A file's content, already decompressed. The text and JSON views are worked out once, when first asked for. */
export interface Input {
  /** For messages and for naming threads, never for telling the format. */
  readonly name: string;
  readonly bytes: Buffer;
  /** Decoded by its byte-order mark, or `undefined` if it is not text. */
  text(): string | undefined;
  /** `undefined` if it does not look like JSON. */
  json(): unknown;
}

/** Says what is wrong and where. Whoever opened the file adds its name. */
export class DamagedError extends CalltimeError {
  constructor(cause: string, atByte?: number) {
    super(atByte === undefined ? cause : `${cause} at byte ${atByte}`);
  }
}
