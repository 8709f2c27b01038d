// What the commands need to sample a process from outside.
export { chooseSampler, externalSampler } from '../from-outside/index.js';
export { abandonConnections } from '../from-outside/inspector/connect.js';
export { nodeDescendantsOf } from '../from-outside/inspector/process-tree.js';
export { CountedThreads } from '../from-outside/memory/counted-threads.js';
export type { ExternalSampler } from '../from-outside/memory/index.js';
export type {
  AttachObserver,
  OutsideSampler,
  ProcessDump,
  StackFrame,
  ThreadStack,
} from '../from-outside/shared/outside-sampler.js';
export { JournalFile } from '../helpers/writer/journal-file.js';
export { JournalSink } from '../helpers/writer/journal-sink.js';
