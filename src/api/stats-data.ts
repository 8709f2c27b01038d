import { replaceFile } from '../formats/files.js';
import type { Input } from '../formats/format.js';
import { encodePstats, isPstats, stagePstats } from '../formats/pstats/file.js';
import { tabulate } from '../formats/pstats/format.js';
import { COUNTED, type Origin, PstatsSum } from '../formats/pstats/sum.js';
import { readPaths, statsOf } from '../formats/read.js';
import { byteReader } from '../formats/read-bytes.js';
import { readSummed } from '../formats/read-summed.js';
import { formatToDump } from '../formats/registry.js';
import { RecordingBuilder } from '../model/builder.js';
import { CalltimeError, UsageError } from '../model/errors.js';
import { foldInternalFrames } from '../model/fold-internal-frames.js';
import { keyOf } from '../model/functions.js';
import { edgesBy } from '../model/pstats-rows.js';
import type { Recording } from '../model/recording.js';
import { withoutFolder } from '../model/strip-dirs.js';
import type { Listing } from '../report/pstats-listing.js';

/** What the figures of a source are. */
interface Kind extends Origin {
  readonly name: string;
  /** Whether listings say so. Our own pstats files of samples are listed as Python lists them. */
  readonly headsSamples: boolean;
}

/** The sources of a `Stats`: which may be added together, and what a listing says of them. `PstatsSum` does the adding. */
export class StatsData {
  #sum = new PstatsSum();
  #kind: Kind | undefined;
  readonly #sources: string[] = [];
  readonly #notes = new Set<string>();
  readonly #readBytes = byteReader();

  addPath(path: string): void {
    const stats = statsOf(path);
    const readFirst = ({ bytes }: Input): Recording | undefined => {
      if (!isPstats(bytes)) return undefined;
      const facts = stagePstats(bytes, this.#sum);
      staged = { ...facts, name: path, headsSamples: facts.isMarked };
      return new RecordingBuilder(facts.unit).build();
    };
    let staged: Kind | undefined;
    const recording = stats?.isDirectory()
      ? readSummed([path])
      : readPaths([path], { readFirst, readBytes: this.#readBytes });
    if (staged) {
      this.#admit(staged);
      this.#sum.commit();
    } else {
      this.addRecording(recording, path);
    }
    this.#sources.push(stats ? `${ctime(stats.mtime)}    ${path}` : path);
  }

  addRecording(recording: Recording, name: string): void {
    const { entries, edges, origin } = tabulate(foldInternalFrames(recording));
    if (entries.length > 0) this.#admit({ ...origin, name, headsSamples: origin.measurement.method !== 'table' });
    this.#sum.add(entries, edges);
    for (const note of recording.notes) this.#notes.add(note);
  }

  addData(other: StatsData): void {
    if (other.#kind) this.#admit(other.#kind);
    const total = this.#sum.total + other.#sum.total;
    this.#sum.add(other.#sum.entries(), other.#sum.edges());
    this.#sum.total = total;
    for (const source of [...other.#sources]) this.#sources.push(source);
    for (const note of other.#notes) this.#notes.add(note);
  }

  /** Of one function's callers that collide, pstats keeps only the last, and the listings must be the same. */
  stripDirs(): void {
    const entries = this.#sum.entries();
    const callersOf = edgesBy('callee', this.#sum.edges());
    const edges = entries.flatMap(({ func }) => {
      const callee = withoutFolder(func);
      const callers = (callersOf.get(func) ?? []).map((edge) => ({
        ...edge,
        callee,
        caller: withoutFolder(edge.caller),
      }));
      return [...new Map(callers.map((edge) => [keyOf(edge.caller), edge])).values()];
    });
    const stripped = new PstatsSum();
    stripped.add(
      entries.map((entry) => ({ ...entry, func: withoutFolder(entry.func) })),
      edges,
    );
    stripped.total = this.#sum.total;
    this.#sum = stripped;
  }

  dump(path: string): void {
    if (formatToDump(path)?.name !== 'pstats') {
      throw new UsageError(`Stats writes only pstats, which ${path} is not; convert that with 'calltime report -o'`);
    }
    replaceFile(path, encodePstats(this.#sum.entries(), this.#sum.edges(), this.#kind ?? COUNTED));
  }

  listing(): Listing {
    const sum = this.#sum;
    return {
      sources: this.#sources,
      notes: [...this.#notes],
      calls: sum.calls,
      primitiveCalls: sum.primitiveCalls,
      total: sum.total,
      unit: (this.#kind ?? COUNTED).unit,
      countsSamples: this.#kind?.headsSamples ?? false,
      entries: sum.entries(),
      edges: (isWanted) => sum.edges(isWanted),
    };
  }

  #admit(kind: Kind): void {
    const known = this.#kind ?? kind;
    const headsSamples = known.headsSamples || kind.headsSamples;
    if (kind.unit !== known.unit) {
      throw new CalltimeError(`cannot add ${kind.name} (${kind.unit}) to ${known.name} (${known.unit})`);
    }
    if (headsSamples && kind.measurement.method !== known.measurement.method) {
      const [these, those] = kind.headsSamples ? ['samples', 'calls'] : ['calls', 'samples'];
      throw new CalltimeError(
        `cannot add ${kind.name} (${these}) to ${known.name} (${those}); 'calltime report' shows both in one table`,
      );
    }
    this.#kind = { ...(kind.measurement.method === 'table' ? known : kind), name: known.name, headsSamples };
  }
}

/** `Sun Jan  5 09:41:00 2031`, in local time. */
function ctime(date: Date): string {
  const [weekday, month, day, year, time] = date.toString().split(' ');
  return `${weekday} ${month} ${day.replace(/^0/, ' ')} ${time} ${year}`;
}
