import { resolve } from 'node:path';
import type { ProfileDiff } from '../../model/diff/diff.js';
import { UsageError } from '../../model/errors.js';
import { diffAsJson } from '../../report/diff/json.js';
import { diffAsMarkdown } from '../../report/diff/markdown.js';
import type { DiffReportOptions } from '../../report/diff/rows.js';
import { diffAsText } from '../../report/diff/text.js';
import { diffAsHtml } from '../../report/diff-page.js';
import { formatRule } from '../no-effect/outputs.js';
import { warnOfNoEffect } from '../no-effect/warn.js';
import { wantsColor } from '../notice.js';
import { checkWritable, deliver, formatNameOf, STDOUT } from './destination.js';
import { openFile } from './open.js';
import type { OutputOptions } from './options.js';

type Writer = (diff: ProfileDiff, options: DiffReportOptions) => string | Promise<string>;

const WRITERS: Readonly<Record<string, Writer>> = {
  txt: diffAsText,
  md: diffAsMarkdown,
  json: diffAsJson,
  html: diffAsHtml,
};

export type DiffOutputOptions = Pick<OutputOptions, 'output' | 'format' | 'open'>;

/** Checks every output now, and gives the function that writes them. */
export function prepareDiffOutput({
  output: paths = [STDOUT],
  format,
  open,
}: DiffOutputOptions): (diff: ProfileDiff, options: DiffReportOptions) => Promise<void> {
  const outputs = paths.map((path) => ({ path, name: formatOf(path, format) }));
  const page = outputs.find(({ path, name }) => name === 'html' && path !== STDOUT);
  if (open && !page) throw new UsageError('--open needs a page to open; add -o diff.html');
  for (const path of paths) checkWritable(path);
  const formats = outputs.map(({ name }) => name);

  return async (diff, options) => {
    warnOfNoEffect(options, [
      formatRule(['--sort', '--limit', '--filter'], ['txt', 'md', 'json'], formats),
      {
        flags: ['--sort calls'],
        when: options.sort === 'calls' && !diff.hasCalls,
        reason: "unless both profiles have counted calls, which 'calltime trace' records",
      },
    ]);
    for (const { path, name } of outputs) {
      // On a terminal, the gates' verdict follows on stderr.
      const printed = path === STDOUT && name === 'txt' ? { color: wantsColor(), gates: [] } : {};
      deliver(path, await WRITERS[name](diff, { ...options, ...printed }));
    }
    if (open && page) openFile(resolve(page.path));
  };
}

function formatOf(path: string, format: string | undefined): string {
  const name = formatNameOf(path, format);
  if (Object.hasOwn(WRITERS, name)) return name;
  const names = Object.keys(WRITERS);
  if (format) throw new UsageError(`diff cannot write the format ${format}; choose from ${names.join(', ')}`);
  throw new UsageError(`diff cannot write ${path}; add --format, or end it in .${names.join(', .')}`);
}
