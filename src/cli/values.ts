import { InvalidArgumentError } from 'commander';
import { messageOf } from '../model/errors.js';
import { DURATION_MS, type Quantity, RATE_HZ, SIZE_BYTES } from '../model/quantities.js';

// Parsers for the values of flags. Commander puts the flag and the value in front of each message.

export function refuse(reason: string): never {
  throw new InvalidArgumentError(reason);
}

export function expected(what: string): never {
  return refuse(`Expected ${what}`);
}

function parserOf(quantity: Quantity): (text: string) => number {
  return (text) => quantity.parse(text) ?? expected(quantity.expected);
}

export const parseDurationMs = parserOf(DURATION_MS);
export const parseRateHz = parserOf(RATE_HZ);
export const parseSizeBytes = parserOf(SIZE_BYTES);

export function parseCount(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : expected('a whole number');
}

/** `10%` and `10` both give 0.1. */
export function parsePercent(text: string): number {
  return /^(\d+\.?\d*|\.\d+)%?$/.test(text) ? Number.parseFloat(text) / 100 : expected('a percentage such as 10%');
}

export function parseRegExp(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    return expected(`a regular expression (${messageOf(error).split(': ').at(-1)})`);
  }
}

/** For a flag that may be given several times. */
export function repeated<Value>(parse: (text: string) => Value): (text: string, soFar?: Value[]) => Value[] {
  return (text, soFar = []) => [...soFar, parse(text)];
}
