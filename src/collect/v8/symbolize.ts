import { basename } from 'node:path';
import { functionOfFrame, topLevelFrame } from '../../formats/v8/functions.js';
import { RecordingBuilder } from '../../model/builder.js';
import { copyInto } from '../../model/copy.js';
import type { Recording } from '../../model/recording.js';
import type { ThreadIdentity } from '../core/collector.js';
import type { Sampling } from '../core/sampling.js';
import { SymbolResolver } from '../symbols/resolver.js';
import type { CountedFunction } from './counted-functions.js';
import { recordingOfSlice, type Slice } from './slices.js';

/** A slice with all that another thread needs to turn it into a recording. */
export interface Reading {
  readonly slice: Slice;
  readonly sampling: Sampling;
  /** The source maps that exist only in the sampled thread's memory, by URL. */
  readonly maps: Readonly<Record<string, string>>;
  /** The calls in the same span, where V8 counted them. */
  readonly counted?: readonly CountedFunction[];
  /** The static imports of the ES modules that were linked meanwhile, by URL. */
  readonly imports?: readonly (readonly [importer: string, module: string])[];
}

const MAX_NAMED = 5;

/** It keeps what it has parsed, for all readings that this thread names. */
const resolver = new SymbolResolver();

/** The resolver, once it knows the reading's source maps. */
export function resolverFor({ maps }: Reading): SymbolResolver {
  for (const [url, map] of Object.entries(maps)) resolver.addSourceMap(url, map);
  return resolver;
}

/** Reads and parses sources to name the functions, which is slow: do it off the program's thread where possible. */
export function recordingOfReading(reading: Reading, thread: ThreadIdentity): Recording {
  const sampled = recordingOfSlice(reading.slice, reading.sampling, thread, resolverFor(reading));
  const linked = reading.imports?.length ? withImports(sampled, reading.imports) : sampled;
  return reading.counted ? withCounts(linked, reading.counted) : linked;
}

function withImports(sampled: Recording, imports: NonNullable<Reading['imports']>): Recording {
  const builder = new RecordingBuilder(sampled.unit);
  copyInto(builder, sampled);
  for (const urls of imports) {
    const [importer, module] = urls.map((url) => builder.func(resolver.functionAt(topLevelFrame(url))));
    builder.addImport(importer, module);
  }
  return builder.build();
}

function withCounts(sampled: Recording, counted: readonly CountedFunction[]): Recording {
  const [described] = sampled.threads;
  const builder = new RecordingBuilder(sampled.unit);
  copyInto(builder, sampled);
  const thread = builder.thread({ ...described, measurement: { ...described.measurement, method: 'coverage' } });
  const inexact = new Set<string>();
  for (const { frame, calls, countsResumes } of counted) {
    const func = functionOfFrame(frame, resolver);
    builder.addTotals(thread, described.startMs, builder.func(func), { calls, primitiveCalls: calls });
    if (countsResumes) inexact.add(`${basename(func.file)}:${func.line}(${func.name})`);
  }
  if (inexact.size > 0) {
    const names = [...inexact].slice(0, MAX_NAMED).join(', ') + (inexact.size > MAX_NAMED ? ', ...' : '');
    builder.addNote(`V8 counted each resume after an await or a yield as a call of ${names}`);
  }
  return builder.build();
}
