import { CalltimeError } from '../model/errors.js';
import type { Recording } from '../model/recording.js';

/** A file format: one file or folder here, and one row in the registry. */
export interface Format {
  /** What `--format` takes. */
  readonly name: string;
  /** How people know it, if not by its name. */
  readonly title?: string;
  readonly endings: readonly string[];
  /** A terminal is not to get it. */
  readonly isBinary?: boolean;
  /**
   * `undefined` means "not mine". A file that is this format's but damaged throws a `DamagedError`. A list holds the
   * parts of a recording, all of one unit, which the caller adds up.
   */
  readonly read?: (input: Input) => Recording | Recording[] | undefined;
  readonly write?: (recording: Recording) => Uint8Array | string;
}

/** A file's content, already decompressed. Each view of it is worked out once, when first asked for. */
export interface Input {
  /** For messages and for naming threads, never for telling the format. */
  readonly name: string;
  readonly bytes: Buffer;
  /** Of a journal: the chunks that another thread has unpacked already, by their place in `bytes`. */
  readonly payloads?: ReadonlyMap<number, Buffer>;
  /** The start of the text, which is enough to tell a format by. It is empty if the file is not text. */
  head(): string;
  /** `undefined` if it does not look like JSON. */
  json(): unknown;
}

/** Says what is wrong and where. Whoever opened the file adds its name. */
export class DamagedError extends CalltimeError {
  constructor(cause: string, atByte?: number) {
    super(atByte === undefined ? cause : `${cause} at byte ${atByte}`);
  }
}
