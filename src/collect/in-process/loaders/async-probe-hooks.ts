import type { LoadFnOutput, LoadHook, LoadHookContext } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import type { ProbeKind } from '../../instrument/probe-text.js';
import { isCoverageOn } from '../patches/inspector-use.js';
import { createFilter, type Globs } from './filter.js';
import { sourceIn } from './load-result.js';
import { type Prepared, prepare, type Rejected, type SourceText, UNDER_COVERAGE } from './prepare.js';
import { callersOf } from './stack-traces.js';

// These hooks run on Node's hooks thread, and are registered again after each of the program's own loaders.

export interface ThreadData {
  readonly port: MessagePort;
  readonly kind: ProbeKind;
  readonly globs: Globs;
  /** The shared cells of the thread that will run the modules. */
  readonly cells: Int32Array;
}

/** Set in the context by the registration that runs first, and so sees the result last. */
const CLAIMED = 'claimedByCalltime';
/** It is not on the stack of a request that came from another thread. */
const THIS_THREADS_LOADER = 'node:internal/modules/esm/loader';

let port: MessagePort;
let kind: ProbeKind;
let cells: Int32Array;
let accepts: (source: SourceText) => boolean;

export function initialize(data: ThreadData): void {
  ({ port, kind, cells } = data);
  accepts = createFilter(data.globs);
}

export async function load(
  url: string,
  context: LoadHookContext,
  nextLoad: Parameters<LoadHook>[2],
): Promise<LoadFnOutput> {
  if (CLAIMED in context) return nextLoad(url, context);
  const claimed = { ...context, [CLAIMED]: true };
  // A loader's own modules pass here too, on their way to run on this thread, which has no tracer.
  if (callersOf(load, 6).includes(THIS_THREADS_LOADER)) return nextLoad(url, claimed);
  const result = await nextLoad(url, claimed);
  const source = sourceIn(url, result, true);
  if (!source || ('code' in source && !accepts(source))) return result;
  const outcome = 'code' in source ? tryToPrepare(source) : source;
  port.postMessage(outcome);
  return 'code' in outcome
    ? { ...result, format: result.format?.replace('-typescript', ''), source: outcome.code }
    : result;
}

function tryToPrepare(source: SourceText): Prepared | Rejected {
  if (isCoverageOn(cells)) return UNDER_COVERAGE;
  try {
    return prepare(source, kind);
  } catch (error) {
    return { file: source.file, reason: messageOf(error) };
  }
}
