import { formatCount } from '../../model/display.js';
import { type FunctionId, IDLE } from '../../model/functions.js';
import { edgesBy, type PstatsEdge, type PstatsEntry } from '../../model/pstats-rows.js';
import type { Clock, Unit } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import { Budget, BYTES_PER } from '../limits.js';
import { Code, REFERABLE } from './marshal-codes.js';
import { MarshalReader } from './marshal-reader.js';
import { MarshalWriter } from './marshal-writer.js';
import { COUNTED, isCounted, NO_CALLER, type Origin, type PstatsSum } from './sum.js';

// A pstats file is one marshalled dict:
//
//   { (file, line, name): (primitive calls, calls, self, total, { caller: (calls, primitive calls, self, total) }) }
//
// Python reads no further than that, so a table of ours that is not of calls and seconds says so in a string after it.

/** Python 3.15 has this as the only item of a key, in a table of samples. */
const SAMPLED_MARKER = '__sampled__';
const ORIGIN = /^calltime (seconds|bytes|count) (table|sampled-table) (wall|busy|cpu|alloc|stack|custom|unknown)$/;

/** Shared dicts could make a small file stand for any number of callers. Unshared, each takes 10 bytes or more. */
const MAX_CALLERS_BEYOND_SIZE = 1e6;

export interface PstatsFacts extends Origin {
  /** Whether Python too would take it for a table of samples. */
  readonly isMarked: boolean;
}

export function isPstats(bytes: Buffer): boolean {
  if (bytes[0] === (Code.DICT | REFERABLE)) return true;
  if (bytes[0] !== Code.DICT) return false;
  // Text may start with `{(` too, but goes on with no control character.
  const second = bytes[1] & ~REFERABLE;
  const opensKey = second === Code.TUPLE || second === Code.SMALL_TUPLE;
  return opensKey ? !(bytes[2] >= 0x20 && bytes[2] < 0x7f) : bytes.length === 2 && second === Code.END;
}

/** Stages a file's rows in a table, for the caller to commit or discard. */
export function stagePstats(bytes: Buffer, table: PstatsSum): PstatsFacts {
  table.discard();
  const reader = new MarshalReader(bytes, table.strings);
  const isMarked = stageEntries(reader, table, bytes.length / 10 + MAX_CALLERS_BEYOND_SIZE);
  if (isMarked) return { ...COUNTED, measurement: { method: 'sampled-table', clock: 'unknown' }, isMarked };
  const trailer = bytes[reader.at] === Code.UNICODE ? table.strings.texts[reader.string()] : '';
  const [, unit, method, clock] = ORIGIN.exec(trailer) ?? [];
  if (!unit) return { ...COUNTED, isMarked };
  return { unit: unit as Unit, measurement: { method: method as 'table', clock: clock as Clock }, isMarked };
}

/** Says whether the marker was there. */
function stageEntries(reader: MarshalReader, table: PstatsSum, maxCallers: number): boolean {
  const MARKER = 2 ** 30;
  const { texts } = table.strings;
  const figures = new Float64Array(4);
  let callee = 0;
  let caller = 0;
  let callers = 0;
  const budget = new Budget();

  function expectItems(found: number, expected: number, what: string): void {
    if (found === expected) return;
    throw new DamagedError(`it is not a pstats table: ${what} has ${found} items instead of ${expected}`, reader.at);
  }

  function readKey(): number {
    const items = reader.openTuple();
    const file = reader.string();
    if (items === 1 && texts[file] === SAMPLED_MARKER) return MARKER;
    expectItems(items, 3, 'a key');
    const line = reader.number();
    if (line !== (line | 0)) throw new DamagedError(`${line} is no line number`, reader.at);
    const known = table.functions.length;
    const number = table.functionNumber(file, line, reader.string());
    if (number === known) budget.spend(BYTES_PER.func + 2 * (texts[file].length + table.functions[number].name.length));
    return number;
  }

  function readEntry(): void {
    expectItems(reader.openTuple(), 5, 'an entry');
    reader.numbers(figures);
    const primitiveCalls = figures[0];
    figures[0] = figures[1];
    figures[1] = primitiveCalls;
    table.stage(callee, NO_CALLER, figures, true);
    budget.spend(BYTES_PER.row);
    reader.container(readCallers);
  }

  function readCallers(): void {
    for (reader.openDict(); reader.hasMoreKeys(); ) {
      caller = reader.sharedTuple(readKey);
      if (caller === MARKER) throw new DamagedError('a caller is no function', reader.at);
      if (++callers > maxCallers) {
        throw new DamagedError(`its references stand for more than the limit of ${formatCount(maxCallers)} callers`);
      }
      budget.spend(BYTES_PER.row);
      if (reader.seesTuple()) {
        reader.container(readEdge);
      } else {
        table.stage(callee, caller, figures.fill(0).fill(reader.number(), 0, 2), false);
      }
    }
  }

  function readEdge(): void {
    expectItems(reader.openTuple(), 4, "a caller's entry");
    reader.numbers(figures);
    table.stage(callee, caller, figures, true);
  }

  let isMarked = false;
  for (reader.openDict(); reader.hasMoreKeys(); ) {
    callee = reader.sharedTuple(readKey);
    if (callee === MARKER) isMarked = reader.number() !== 0;
    else reader.container(readEntry);
  }
  return isMarked;
}

/** Python refuses a table with no entry. */
const PLACEHOLDER: PstatsEntry = { func: IDLE, calls: 0, primitiveCalls: 0, self: 0, total: 0 };

export function encodePstats(entries: readonly PstatsEntry[], edges: readonly PstatsEdge[], origin: Origin): Buffer {
  const writer = new MarshalWriter();
  const callersOf = edgesBy('callee', edges);

  function writeKey({ file, line, name }: FunctionId): void {
    writer.openTuple(3);
    writer.string(file);
    writer.integer(line);
    writer.string(name);
  }

  function writeFigures(items: number, first: number, second: number, self: number, total: number): void {
    writer.openTuple(items);
    writer.integer(first);
    writer.integer(second);
    writer.float(self);
    writer.float(total);
  }

  writer.openDict();
  for (const entry of entries.length > 0 ? entries : [PLACEHOLDER]) {
    writeKey(entry.func);
    writeFigures(5, entry.primitiveCalls, entry.calls, entry.self, entry.total);
    writer.openDict();
    for (const edge of callersOf.get(entry.func) ?? []) {
      writeKey(edge.caller);
      if (edge.isTimed) writeFigures(4, edge.calls, edge.primitiveCalls, edge.self, edge.total);
      else writer.integer(edge.calls);
    }
    writer.closeDict();
  }
  writer.closeDict();

  const { unit, measurement } = origin;
  if (!isCounted(origin)) {
    writer.string(`calltime ${unit} ${measurement.method} ${measurement.clock}`);
  }
  return writer.bytes();
}
