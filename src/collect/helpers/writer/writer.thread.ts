// The thread that collects from the program's threads, however busy they are, and does all the slow work on the result.

import { workerData } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { OWN_FILES } from '../../core/own-files.js';
import { warnOnce } from '../../core/warn.js';
import type { WriterJob } from '../../protocol/messages.js';
import { loadBundle } from '../../symbols/code-cache.js';

const job: WriterJob = workerData;
// Both come before the rest is loaded, so that no thread waits in vain if that fails.
process.on('exit', () => Atomics.store(job.isGone, 0, 1));
process.on('uncaughtException', (error) => {
  warnOnce(`the profile is incomplete, since the thread that writes it failed: ${messageOf(error)}`);
  process.exit();
});
const bundle = loadBundle<typeof import('./writer.js')>(OWN_FILES.writer, job.settings.mode, require);
new bundle.exports.Writer(job, bundle.save).start();
