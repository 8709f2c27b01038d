import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { fileOfUrl } from '../../../formats/v8-functions.js';
import { messageOf } from '../../../model/errors.js';
import type { Recording } from '../../../model/recording.js';
import { withNotes } from '../../../model/transforms.js';
import { LAUNCH_VARIABLE } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import { untraced } from '../tracer/runtime.js';
import { LoadedModule } from './loaded-module.js';
import { keyIn, type Prepared, prepare, type Rejected, type Source } from './prepare.js';

/** Gives the text to run for a source: with probes, or as it is. It never throws. */
export type AddProbes = (source: Source) => string;

const MAX_NOTES = 50;

const byKey = new Map<string, LoadedModule>();
const byFile = new Map<string, LoadedModule>();
const undigested = new Set<LoadedModule>();
const notes = new Set<string>();
const ports: MessagePort[] = [];

export function moduleOfKey(key: string): LoadedModule | undefined {
  receive();
  return byKey.get(key);
}

/** The module that was last loaded under a path or URL. */
export function moduleOfScript(name: string): LoadedModule | undefined {
  receive();
  return byFile.get(fileOfUrl(name));
}

/** Takes in the modules that get their probes on Node's hooks thread. Each is posted before it can run. */
export function listenTo(port: MessagePort): void {
  ports.push(port);
}

export function probeWhere(accepts: (source: Source) => boolean): AddProbes {
  return (source) =>
    untraced(() => {
      try {
        const key = keyIn(source.code);
        if ((key && moduleOfKey(key)) || !accepts(source)) return source.code;
        return register(prepare(source)) ?? source.code;
      } catch (error) {
        register({ file: source.file, reason: messageOf(error) });
        return source.code;
      }
    });
}

export function noteUntraced(what: string, reason: string): string {
  const note = `${what} is not traced, because ${reason}`;
  notes.add(notes.size < MAX_NOTES ? note : 'more files than those named are not traced');
  return note;
}

/** Adds what the loader knows to a traced recording: which code was left out, and the digests of new sources. */
export function withLoadFacts(recording: Recording): Recording {
  receive();
  const sourceDigests = new Map(recording.sourceDigests);
  for (const module of undigested) {
    for (const [file, digest] of module.digests()) {
      if (digest) sourceDigests.set(file, digest);
      undigested.delete(module);
    }
  }
  return withNotes({ ...recording, sourceDigests }, [...notes]);
}

function register(result: Prepared | Rejected): string | undefined {
  if ('reason' in result) {
    byFile.delete(result.file);
    const note = noteUntraced(result.file, result.reason);
    // `calltime trace` shows the notes with its report.
    if (!process.env[LAUNCH_VARIABLE]) warnOnce(note, result.file);
    return undefined;
  }
  let module = byKey.get(result.key);
  if (!module) {
    module = new LoadedModule(result);
    byKey.set(result.key, module);
    undigested.add(module);
  }
  byFile.set(result.file, module);
  return module.text.code;
}

function receive(): void {
  for (const port of ports) {
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) register(next.message);
  }
}
