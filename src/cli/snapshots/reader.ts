import type { Input } from '../../formats/format.js';
import type { Recording } from '../../model/recording.js';
import { merge } from '../../model/transforms.js';
import type { Snapshot } from '../../sections/snapshot.js';
import { findSnapshots } from './find.js';
import { textWithSnapshots } from './marks.js';

/** Sets aside the section snapshots among the inputs of `report`. */
export class SnapshotReader {
  readonly snapshots: Snapshot[] = [];
  readonly notes: string[] = [];

  /** For `readFirst`. A file of snapshots counts as an empty recording. */
  readonly read = (input: Input): Recording | undefined => {
    const text = textWithSnapshots(input);
    if (text === undefined) return undefined;
    const { snapshots, faults } = findSnapshots(text);
    for (const snapshot of snapshots) this.snapshots.push(snapshot);
    const more = faults.length > 1 ? ` (and ${faults.length - 1} more)` : '';
    if (faults.length > 0) this.notes.push(`skipped a snapshot in ${input.name}: ${faults[0]}${more}`);
    if (snapshots.some(({ sections }) => sections.some(({ name }) => name.includes('\ufffd')))) {
      this.notes.push(`some names in ${input.name} are garbled, since it is not UTF-8 or UTF-16; save it as UTF-8`);
    }
    return merge([]);
  };
}
