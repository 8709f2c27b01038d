const COLUMN_TYPES = [Int8Array, Int16Array, Int32Array, Float64Array] as const;
const SHORTEST_COLUMN = 64;

/** Stands in the JSON for a column of numbers. */
interface ColumnMark {
  readonly $column: readonly [type: number, length: number];
}

/**
 * JSON-like data as bytes: the length of a JSON text, that text, then its typed arrays and long arrays of numbers in binary, which
 * are several times quicker to write and to read.
 */
export function pack(data: unknown, encode: (text: string) => Uint8Array): Uint8Array[] {
  const columns: Uint8Array[] = [];
  const json = encode(
    JSON.stringify(data, (_key, value: unknown): unknown => {
      if (!isColumn(value)) return value;
      const type = narrowestType(value);
      columns.push(new Uint8Array(new COLUMN_TYPES[type](value).buffer));
      return { $column: [type, value.length] } satisfies ColumnMark;
    }),
  );
  return [new Uint8Array(Uint32Array.of(json.length).buffer), json, ...columns];
}

export function unpack(bytes: ArrayBuffer, decode: (json: Uint8Array) => string): unknown {
  const [jsonLength] = new Uint32Array(bytes, 0, 1);
  let offset = 4 + jsonLength;
  return JSON.parse(decode(new Uint8Array(bytes, 4, jsonLength)), (_key, value: Partial<ColumnMark> | null) => {
    if (value?.$column === undefined) return value;
    const [type, length] = value.$column;
    const start = offset;
    offset += length * COLUMN_TYPES[type].BYTES_PER_ELEMENT;
    const column = new COLUMN_TYPES[type](bytes.slice(start, offset));
    const numbers = new Array<number>(length);
    for (let row = 0; row < length; row++) numbers[row] = column[row];
    return numbers;
  });
}

function isColumn(value: unknown): value is ArrayLike<number> {
  if (value instanceof Int32Array || value instanceof Float64Array) return true;
  return Array.isArray(value) && value.length >= SHORTEST_COLUMN && value.every((cell) => typeof cell === 'number');
}

function narrowestType(column: ArrayLike<number>): number {
  let bits = 0;
  for (let row = 0; row < column.length; row++) {
    const cell = column[row];
    if ((cell | 0) !== cell) return 3;
    bits |= cell < 0 ? ~cell : cell;
  }
  return bits < 0x80 ? 0 : bits < 0x8000 ? 1 : 2;
}
