import { UsageError } from '../../model/errors.js';
import { processesAsJson, processesAsText } from '../../report/processes.js';
import { processTreeRules } from '../no-effect/outputs.js';
import { warnOfNoEffect } from '../no-effect/warn.js';
import { wantsColor } from '../notice.js';
import { checkWritable, deliver, formatNameOf, STDOUT } from './destination.js';
import type { OutputOptions } from './options.js';
import type { Emit } from './output.js';
import { select } from './shape.js';

/** What `prepareOutput` is to the table of functions. */
export function prepareProcessTree(options: OutputOptions): Emit {
  if (options.split || options.open) throw new UsageError('--processes is one listing; leave out --split and --open');
  const outputs = (options.output ?? [STDOUT]).map((path) => {
    const format = formatNameOf(path, options.format);
    if (format !== 'txt' && format !== 'json') {
      throw new UsageError('--processes writes .txt or .json; an .html page has the process tree without it');
    }
    checkWritable(path);
    return { path, format };
  });
  return async (recording) => {
    warnOfNoEffect(options, processTreeRules(options));
    const selected = select(recording, options);
    for (const { path, format } of outputs) {
      const color = path === STDOUT && wantsColor();
      deliver(path, format === 'json' ? processesAsJson(selected) : processesAsText(selected, color));
    }
  };
}
