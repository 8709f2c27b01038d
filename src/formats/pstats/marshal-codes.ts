// Python's marshal format: each value is a type code, then its content. Numbers are little-endian.

export const Code = {
  END: 0x30,
  NONE: 0x4e,
  FALSE: 0x46,
  TRUE: 0x54,
  INT32: 0x69,
  INT64: 0x49,
  /** A signed count of 15-bit digits, then the digits, least first. */
  LONG: 0x6c,
  FLOAT: 0x67,
  FLOAT_AS_TEXT: 0x66,
  BYTES: 0x73,
  INTERNED: 0x74,
  UNICODE: 0x75,
  ASCII: 0x61,
  ASCII_INTERNED: 0x41,
  SHORT_ASCII: 0x7a,
  SHORT_ASCII_INTERNED: 0x5a,
  TUPLE: 0x28,
  SMALL_TUPLE: 0x29,
  LIST: 0x5b,
  DICT: 0x7b,
  /** Python 2's reference, to the nth `INTERNED` string. */
  STRING_REFERENCE: 0x52,
  /** Python 3's reference, to the nth value that had `REFERABLE` set. */
  REFERENCE: 0x72,
} as const;

/** A bit of the type code. */
export const REFERABLE = 0x80;
