import type { OutsideSampler } from '../shared/outside-sampler.js';
import { attachToPid, type OpenOptions } from './open.js';
import { recordProcess, recordProcessTree } from './record.js';
import { takeStacks } from './stacks.js';
import { attachToUrl, type Target } from './target.js';

/** V8's own sampler, driven through the inspector of a process, or through one that is open at a URL. */
export function inspectorSampler(subject: number | string, options: OpenOptions): OutsideSampler {
  const attach = (): Promise<Target> =>
    typeof subject === 'string' ? attachToUrl(subject) : attachToPid(subject, options);
  return {
    async record(observer, withDescendants) {
      if (withDescendants && typeof subject === 'number') return recordProcessTree(subject, options, observer);
      return recordProcess(await attach(), observer);
    },
    async dump(onDump) {
      const target = await attach();
      const notes: string[] = [];
      try {
        onDump({ process: target.process, threads: await takeStacks(target) });
      } finally {
        if (!(await target.detach()))
          notes.push(`process ${subject} closes its inspector as soon as it is no longer blocked`);
      }
      return notes;
    },
  };
}
