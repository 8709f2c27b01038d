import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { formatShare, printable, shownPath } from '../../model/display.js';
import type { Absence, SourceFile, SourceFiles } from '../../model/page-data.js';
import { readPackedBlock } from '../blocks.js';
import type { Excerpt } from '../excerpt.js';
import { weightAndShare } from '../figures.js';
import { Neighbours } from '../neighbours.js';
import { usePage } from '../page.js';
import { focusView } from '../ui/focus.js';
import { List } from '../ui/list.js';
import { Empty, Meter, Notice, Path } from '../ui/parts.js';
import { type FileHeat, filesByHeat, lineWeights } from './heat.js';
import { Listing } from './listing.js';

const ABSENCES: Readonly<Record<Absence, string>> = {
  'left-out': 'Source was left out of this report.',
  outside: 'The source is not shown: the file is outside the working folder. Give its folder as --source-root.',
  missing: 'The source is not shown: the file was not found. If it is somewhere else, give --source-root.',
  changed: 'The source is not shown: the file has changed since it was profiled.',
  'not-source': 'The file is not shown: it is not a source file.',
  'too-large': 'The source is not shown: it would make this report too large.',
};

export function HeatmapView({ excerpt }: { readonly excerpt: Excerpt }): JSX.Element {
  const { catalog, state, update, selected, matches } = usePage();
  const sources = useSources();
  const files = useMemo(() => filesByHeat(excerpt), [excerpt]);
  const listed = useMemo(
    () => files.filter(({ functions }) => functions.some(({ func }) => matches?.[catalog.indexOf(func)] ?? true)),
    [files, matches],
  );
  const nameOf = ({ file }: FileHeat): string => printable(shownPath(file, catalog.folder));
  const open: FileHeat | undefined =
    files.find((heat) => nameOf(heat) === state.file) ??
    files.find(({ file }) => file === excerpt.rowOf(selected)?.func.file) ??
    listed[0];

  if (files.length === 0) return <Empty>No function here has a source file.</Empty>;
  return (
    <div class="split">
      <List
        label="Files"
        class="files"
        count={listed.length}
        rowPx={26}
        current={listed.indexOf(open)}
        row={(at) => (
          <div role="gridcell" title={nameOf(listed[at])}>
            <Meter part={listed[at].self} whole={files[0].self}>
              {formatShare(listed[at].self, excerpt.table.total)}
            </Meter>{' '}
            <Path>{nameOf(listed[at])}</Path>
          </div>
        )}
        onPick={(at, history) => update({ file: nameOf(listed[at]) }, history)}
        onEnter={focusView}
      />
      {open && sources ? (
        <FilePane key={open.file} excerpt={excerpt} heat={open} name={nameOf(open)} source={sources.get(open.file)} />
      ) : (
        <Empty>{open ? 'Reading the source…' : 'No function matches.'}</Empty>
      )}
      {selected !== undefined && <Neighbours excerpt={excerpt} />}
    </div>
  );
}

interface FilePaneProps {
  readonly excerpt: Excerpt;
  readonly heat: FileHeat;
  readonly name: string;
  readonly source: SourceFile | undefined;
}

function FilePane({ excerpt, heat, name, source = { absence: 'missing' } }: FilePaneProps): JSX.Element {
  const weights = useMemo(() => lineWeights(excerpt.recording, heat.file), [excerpt]);
  const notices = [
    'absence' in source && ABSENCES[source.absence],
    'verified' in source && !source.verified && 'The profile does not tell whether this file has changed since it ran.',
    weights.self.size === 0 && heat.self > 0 && 'No line ticks were recorded here, so only functions have figures.',
  ].filter(Boolean);
  return (
    <div class="pane">
      <div class="toolbar">
        <h2>
          <Path>{name}</Path>
        </h2>
        <span class="legend">Self {weightAndShare(heat.self, excerpt.table.total, excerpt.table.unit)}</span>
      </div>
      {notices.length > 0 && <Notice>{notices.join(' ')}</Notice>}
      <Listing excerpt={excerpt} heat={heat} weights={weights} text={'text' in source ? source.text : undefined} />
    </div>
  );
}

let sourcesRead: ReadonlyMap<string, SourceFile> | undefined;

function useSources(): typeof sourcesRead {
  const [sources, setSources] = useState(sourcesRead);
  useLayoutEffect(() => {
    if (sources !== undefined) return;
    void readPackedBlock<SourceFiles>('sources').then((files) => {
      sourcesRead = new Map(files);
      setSources(sourcesRead);
    });
  }, []);
  return sources;
}
