/** A kind of amount that people type, with a unit or without. */
export interface Quantity {
  /** `undefined` unless it is a number above zero with a known unit. */
  parse(text: string): number | undefined;
  /** Completes "expected ...". */
  readonly expected: string;
}

function quantity(expected: string, units: Readonly<Record<string, number>>, most = Number.MAX_VALUE): Quantity {
  return {
    expected,
    parse(text) {
      const [, digits, unit] = /^(\d+\.?\d*|\.\d+) ?([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
      const value = Object.hasOwn(units, unit) ? Number(digits) * units[unit] : 0;
      return value > 0 && value <= most ? value : undefined;
    },
  };
}

export const DURATION_MS: Quantity = quantity('a duration such as 500ms, 30s, 5m or 2h', {
  '': 1000,
  ms: 1,
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
});

/** Node runs a timer that is set any longer at once. */
export const LONGEST_TIMER_MS: number = 2 ** 31 - 1;

export const RATE_HZ: Quantity = quantity(
  'a rate such as 100hz or 2khz, at most 100khz',
  { '': 1, hz: 1, k: 1000, khz: 1000 },
  100_000,
);

/** The unit is required: a bound of 500 that was meant as megabytes would delete every profile. */
export const SIZE_BYTES: Quantity = quantity('a size such as 500mb or 2gb', {
  b: 1,
  k: 1e3,
  kb: 1e3,
  m: 1e6,
  mb: 1e6,
  g: 1e9,
  gb: 1e9,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
});
