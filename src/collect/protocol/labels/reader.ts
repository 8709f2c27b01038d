import { ticksOf } from '../../../formats/v8/cpu.js';
import type { Labels } from '../../../model/recording.js';
import type { EndedRequests, SampleLabels } from '../../v8/slice-labels.js';
import type { Slice } from '../../v8/slices.js';
import {
  FIRST_BUCKET,
  type LabelMemory,
  LOG_LENGTH,
  MAX_ROWS,
  MAX_SETS,
  partsOf,
  ROW_CODE,
  ROW_SET,
  ROW_STEP,
  ROW_TOTAL,
  ROWS_USED,
  SET_BYTES_USED,
  secondsOf,
} from './memory.js';

/** The oldest entries of the ring are not trusted, since the thread may be writing over them. */
const TRUSTED_ENTRIES = LOG_LENGTH - 2 ** 14;

const LOG_NOTE = `some samples lack their labels, which changed over ${TRUSTED_ENTRIES} times between two flushes`;
const ROWS_NOTE = `some requests were not counted: a thread can count ${MAX_ROWS} combinations of labels`;

/** Reads the labels of a thread that may be running meanwhile. */
export class LabelReader {
  readonly notes = new Set<string>();
  readonly #memory: LabelMemory;
  readonly #sets: Labels[] = [{}];
  #setBytes = 0;
  /** The rows of latencies as they were last taken. */
  readonly #seenRows: Int32Array[] = [];

  constructor(memory: LabelMemory) {
    this.#memory = memory;
  }

  labelsOf(code: number): Labels {
    const [userSet, route] = partsOf(code);
    return { ...this.#set(route < MAX_SETS ? route : this.#memory.slots[route]), ...this.#set(userSet) };
  }

  /** Gives a slice the labels of its samples, and the requests that have ended since the last one. */
  label(slice: Slice): Slice {
    const { profile } = slice;
    // V8 does not say when anything was allocated.
    const samples = this.#labelsAt('head' in profile ? new Float64Array(0) : ticksOf(profile).timesUs);
    return { ...slice, labels: { ...samples, requests: this.takeRequests(), notes: [...this.notes] } };
  }

  /** The labels at each of these moments, which are in order. */
  #labelsAt(timesUs: Float64Array): SampleLabels {
    const { logged, logTimesMs, logCodes } = this.#memory;
    const timeOf = (entry: number): number => logTimesMs[entry % LOG_LENGTH];
    let entry = logged[0] - 1;
    const oldest = Math.max(entry - TRUSTED_ENTRIES, 0);
    // The newest entry may be only half written.
    if (entry > 0 && timeOf(entry) < timeOf(entry - 1)) entry--;

    const sets: Labels[] = [{}];
    const indexOfCode = new Map([[0, 0]]);
    const ofSample = new Array<number>(timesUs.length).fill(0);
    for (let sample = timesUs.length - 1; sample >= 0; sample--) {
      while (entry >= oldest && timeOf(entry) * 1e3 > timesUs[sample]) entry--;
      if (entry < oldest) {
        if (oldest > 0) this.notes.add(LOG_NOTE);
        break;
      }
      const code = logCodes[entry % LOG_LENGTH];
      ofSample[sample] = indexOfCode.get(code) ?? sets.push(this.labelsOf(code)) - 1;
      indexOfCode.set(code, ofSample[sample]);
    }
    return { sets, ofSample };
  }

  /** The requests, and calls of `withLabels`, that have ended since the last call. */
  takeRequests(): EndedRequests[] {
    const { latencies, sizes } = this.#memory;
    const rowCount = Atomics.load(sizes, ROWS_USED);
    if (rowCount === MAX_ROWS) this.notes.add(ROWS_NOTE);
    const ended: EndedRequests[] = [];
    for (let row = 0; row < rowCount; row++) {
      const seen = this.#seenRows[row] ?? new Int32Array(ROW_STEP);
      if (Atomics.load(latencies, row * ROW_STEP + ROW_TOTAL) === seen[ROW_TOTAL]) continue;
      const cells = latencies.slice(row * ROW_STEP, (row + 1) * ROW_STEP);
      this.#seenRows[row] = cells;
      const labels = this.labelsOf(cells[ROW_CODE]);
      const keys = Object.keys(this.#set(cells[ROW_SET]));
      for (let bucket = FIRST_BUCKET; bucket < ROW_STEP; bucket++) {
        // A count may have wrapped round.
        const count = (cells[bucket] - seen[bucket]) | 0;
        if (count > 0) for (const key of keys) ended.push({ labels, key, count, seconds: secondsOf(bucket) });
      }
    }
    return ended;
  }

  #set(number: number): Labels {
    if (number >= this.#sets.length) {
      const end = Atomics.load(this.#memory.sizes, SET_BYTES_USED);
      const lines = new TextDecoder().decode(this.#memory.sets.slice(this.#setBytes, end)).split('\n');
      for (const line of lines.slice(0, -1)) this.#sets.push(JSON.parse(line));
      this.#setBytes = end;
    }
    return this.#sets[number] ?? {};
  }
}
