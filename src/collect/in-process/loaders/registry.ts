import { isAbsolute } from 'node:path';
import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { LAUNCH_VARIABLE } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import type { ProbeKind } from '../../instrument/probe-text.js';
import { listen } from '../../protocol/listen.js';
import { fileOfScript } from '../../symbols/script-name.js';
import { isCoverageOn } from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { runtime, untraced } from '../tracer/runtime.js';
import { LoadedModule } from './loaded-module.js';
import { keyIn, type Prepared, prepare, type Rejected, type SourceText, UNDER_COVERAGE } from './prepare.js';

/** Gives the text to run for a source: with probes, or as it is. It never throws. */
export type AddProbes = (source: SourceText) => string;

const MAX_NOTES = 50;

const byKey = new Map<string, LoadedModule>();
const byFile = new Map<string, LoadedModule>();
const notes = new Set<string>();
const receivers: (() => void)[] = [];

export function moduleOfKey(key: string): LoadedModule | undefined {
  receive();
  return byKey.get(key);
}

/** The module that was last loaded under a path or URL. */
export function moduleOfScript(name: string): LoadedModule | undefined {
  receive();
  return byFile.get(fileOfScript(name));
}

/** Takes in the modules that get their probes on Node's hooks thread. Each is posted before it can run. */
export function listenTo(port: MessagePort): void {
  receivers.push(listen(port, register));
}

export function probeWhere(kind: ProbeKind, accepts: (source: SourceText) => boolean): AddProbes {
  return (source) =>
    untraced(() => {
      try {
        const key = keyIn(source.code);
        if ((key && moduleOfKey(key)) || !accepts(source)) return source.code;
        const isCovered = isAbsolute(source.file) && isCoverageOn();
        return register(isCovered ? UNDER_COVERAGE : prepare(source, kind)) ?? source.code;
      } catch (error) {
        register({ file: source.file, reason: messageOf(error) });
        return source.code;
      }
    });
}

export function noteUntraced(what: string, reason: string): string {
  const done = registration().hasCountHooks ? 'counted' : 'traced';
  const note = `${what} is not ${done}, because ${reason}`;
  const shown = notes.size < MAX_NOTES || notes.has(note) ? note : `more files than those named are not ${done}`;
  if (!notes.has(shown)) runtime().addNote(shown);
  notes.add(shown);
  return note;
}

function register(result: Prepared | Rejected): string | undefined {
  if ('reason' in result) {
    byFile.delete(result.file);
    const note = noteUntraced(result.file, result.reason);
    // A command shows the notes with its report.
    if (!process.env[LAUNCH_VARIABLE]) warnOnce(note, result.file);
    return undefined;
  }
  let module = byKey.get(result.key);
  if (!module) {
    module = new LoadedModule(result);
    byKey.set(result.key, module);
  }
  byFile.set(result.file, module);
  return module.text.code;
}

function receive(): void {
  for (const receivePending of receivers) receivePending();
}
