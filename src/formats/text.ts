import { StringDecoder } from 'node:string_decoder';
import { formatCount, formatWeight, plural } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { withNotes } from '../model/transforms.js';
import { DamagedError } from './format.js';
import { checkMemory, fitsInMemory } from './limits.js';

export interface Line {
  readonly text: string;
  /** The first is 1. */
  readonly number: number;
}

type Encoding = 'utf8' | 'utf16le' | 'utf16be';

const BLOCK_BYTES = 2 ** 16;
/** V8's log has each script's whole source on one line. */
const MAX_LINE_LENGTH = 100e6;
/** Twice a sample's: that bounds the time that a file takes as well. */
const BYTES_PER_LINE = 128;
const STRAYS_NAMED = 3;
const [CR, LF] = Buffer.from('\r\n');

/** UTF-16 with no byte-order mark shows by its first two characters, which are ASCII in every format. */
export function encodingOf([a, b, c, d]: Buffer): Encoding {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf16be';
  return 'utf8';
}

export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = encoding === 'utf16be' ? swapped(bytes).toString('utf16le') : bytes.toString(encoding);
  return text.replace(/^\ufeff+/, '');
}

/** Searches without decoding. */
export function includesText(bytes: Buffer, text: string): boolean {
  const encoding = encodingOf(bytes);
  return bytes.includes(encoding === 'utf16be' ? swapped(Buffer.from(text, 'utf16le')) : Buffer.from(text, encoding));
}

function swapped(bytes: Buffer): Buffer {
  return Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16();
}

/** The lines that are not blank, trimmed. It decodes a block at a time, so that the whole text is never in memory. */
export function* linesIn(bytes: Buffer): Generator<Line> {
  checkLineCount(bytes);
  const encoding = encodingOf(bytes);
  const decoder = new StringDecoder(encoding === 'utf8' ? 'utf8' : 'utf16le');
  let number = 0;
  let unfinished = '';
  let followsCr = false;
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const block = bytes.subarray(at, at + BLOCK_BYTES);
    let decoded = decoder.write(encoding === 'utf16be' ? swapped(block) : block);
    if (followsCr && decoded.startsWith('\n')) decoded = decoded.slice(1);
    followsCr = decoded.endsWith('\r');
    const pieces = decoded.includes('\r') ? decoded.split(/\r\n?|\n/) : decoded.split('\n');
    pieces[0] = unfinished + pieces[0];
    if (pieces[0].length > MAX_LINE_LENGTH) {
      throw new DamagedError(
        `line ${number + 1} is longer than the limit of ${formatWeight(MAX_LINE_LENGTH, 'bytes')}`,
      );
    }
    unfinished = at + BLOCK_BYTES < bytes.length ? (pieces.pop() as string) : '';
    for (const piece of pieces) {
      number++;
      // This also takes off a byte-order mark.
      const text = piece.trim();
      if (text) yield { text, number };
    }
  }
}

export function checkLineCount(bytes: Buffer): void {
  if (fitsInMemory(bytes.length * BYTES_PER_LINE)) return;
  let returns = 0;
  let feeds = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === LF) feeds++;
    else if (bytes[at] === CR) returns++;
  }
  const lines = Math.max(returns, feeds);
  checkMemory(`its ${formatCount(lines)} lines`, lines * BYTES_PER_LINE);
}

/** Collects what a reader of lines must tell: the lines that it left out, and names in another encoding. */
export class LineNotes {
  readonly #file: string;
  readonly #fault: string;
  readonly #notes: string[] = [];
  #strays = 0;

  /** `fault` completes "line 7 is ...". */
  constructor(file: string, fault: string) {
    this.#file = file;
    this.#fault = fault;
  }

  leaveOut({ text, number }: Line): void {
    if (++this.#strays > STRAYS_NAMED) return;
    this.#notes.push(`${this.#file}: line ${number} is ${this.#fault}, and was left out: ${text.slice(0, 80)}`);
  }

  addTo(recording: Recording): Recording {
    const notes = [...this.#notes];
    if (this.#strays > STRAYS_NAMED) notes.push(`${this.#file}: ${plural(this.#strays, 'line')} in all were left out`);
    if (recording.functions.some(({ file, name }) => file.includes('\ufffd') || name.includes('\ufffd'))) {
      notes.push(`${this.#file}: some names are not valid UTF-8; save the file as UTF-8`);
    }
    return withNotes(recording, notes);
  }
}
