import fc from 'fast-check';

const TOKENS = ['-1', '1e999', '0.5', '4294967296', 'null', '[]', '{}', '""', '"__proto__"', ';', '\n', '('];

type Edit = (bytes: Buffer, at: number, byte: number) => Uint8Array[];

const EDITS: Edit[] = [
  (bytes, at, byte) => [bytes.subarray(0, at), Buffer.of(byte), bytes.subarray(at + 1)],
  (bytes, at, byte) => [bytes.subarray(0, at), Buffer.of(bytes[at] ^ (1 << (byte % 8))), bytes.subarray(at + 1)],
  (bytes, at, byte) => [bytes.subarray(0, at), bytes.subarray(at + 1 + (byte % 16))],
  (bytes, at, byte) => [bytes.subarray(0, at + (byte % 32)), bytes.subarray(at)],
  (bytes, at) => [bytes.subarray(0, at), Buffer.alloc(4, 0xff), bytes.subarray(at + 4)],
  (bytes, at) => [bytes.subarray(0, at)],
  // Changed bytes seldom leave JSON valid, so this swaps a whole number for another value.
  (bytes, at, byte) => {
    const rest = bytes.toString('latin1', at).replace(/(?<=[:,[ ])\d[\d.]*/, TOKENS[byte % TOKENS.length]);
    return [bytes.subarray(0, at), Buffer.from(rest, 'latin1')];
  },
];

/** The same damaged copies on every run, each with one to three edits. */
export function mutationsOf(original: Uint8Array, count: number, seed = 1): Buffer[] {
  const edit = fc.tuple(fc.constantFrom(...EDITS), fc.nat(original.length), fc.nat(255));
  return fc
    .sample(fc.array(edit, { minLength: 1, maxLength: 3 }), { seed, numRuns: count, unbiased: true })
    .map((edits) =>
      edits.reduce((bytes: Buffer, [apply, at, byte]) => Buffer.concat(apply(bytes, at, byte)), Buffer.from(original)),
    );
}
