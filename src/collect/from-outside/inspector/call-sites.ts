import type { Debugger } from 'node:inspector';
import type { CallFrame } from '../../../formats/v8/profile.js';
import { isOwnUrl } from '../../core/own-files.js';
import { within } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import { SCRIPTS } from './injected/expressions.js';
import { ignoreRefusal, queueOf } from './request-queue.js';

/** A call that is under way. Lines and columns count from 0. */
export interface CallSite {
  /** The function, by where it starts. */
  readonly callFrame: CallFrame;
  readonly lineNumber: number;
  readonly columnNumber: number;
  readonly sourceMapUrl: string | undefined;
}

export interface PausedStack {
  /** Innermost first. The debugger shows no frames of V8's built-in functions. An idle thread has none at all. */
  readonly sites: readonly CallSite[];
  /** If asked for, the text from the innermost site to the end of its line. */
  readonly nextText: string;
}

type Scripts = Map<string, Debugger.ScriptParsedEventDataType>;

/** A busy thread nearly always pauses within this. */
const BUSY_LIMIT_MS = 100;
/** The debugger lists no script that ran before its context was known to the inspector. Only these of Node's do. */
const UNLISTED_URL = 'node:internal/per_context';
/** The line ends that V8 counts. */
const LINE_END = /\r\n|[\n\r\u2028\u2029]/;

/**
 * Pauses a thread for one round trip, and gives its stack. Leaving the debugger lets it go on, as a lost connection
 * does too, and drops its block coverage: check for that first.
 */
export function pauseForStack(session: Session, wantsText = false): Promise<PausedStack> {
  return queueOf(session).withDebugger(() => takeStack(session, wantsText));
}

async function takeStack(session: Session, wantsText: boolean): Promise<PausedStack> {
  const scripts: Scripts = new Map();
  let frames: Debugger.CallFrame[] | undefined;
  let onPaused = (): void => {};
  const paused = new Promise<void>((resolve) => (onPaused = resolve));
  const listeners = [
    session.on('Debugger.scriptParsed', (script: Debugger.ScriptParsedEventDataType) => {
      scripts.set(script.scriptId, script);
    }),
    session.on('Debugger.paused', ({ callFrames }: Debugger.PausedEventDataType) => {
      frames ??= callFrames;
      onPaused();
    }),
  ];
  let evaluated: Promise<unknown> | undefined;
  let location: Debugger.Location | undefined;
  let source: Promise<Debugger.GetScriptSourceReturnType | undefined> | undefined;
  try {
    // The list of scripts can be long, and is read before the thread has to wait.
    await session.send('Debugger.enable');
    await session.send('Debugger.pause');
    await within(BUSY_LIMIT_MS, paused);
    // An idle thread would pause only at its next call, which may never come. Any thread pauses in this script of ours.
    if (!frames) {
      evaluated = session
        .send('Runtime.evaluate', { expression: SCRIPTS.breakHere, silent: true })
        .catch(ignoreRefusal);
      await Promise.race([paused, evaluated]);
    }
    frames = frames?.filter(({ location }) => !isOwnUrl(scripts.get(location.scriptId)?.url ?? ''));
    location = frames?.[0]?.location;
    if (wantsText && location) {
      const { scriptId } = location;
      source = session
        .send<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId })
        .catch(ignoreRefusal);
    }
  } finally {
    for (const stopListening of listeners) stopListening();
    await Promise.all([session.send('Debugger.disable').catch(ignoreRefusal), evaluated]);
  }
  const sites = (frames ?? []).map((frame) => siteOf(frame, scripts));
  // A lone frame of Node's is the event loop's first call after the pause was asked for.
  if (sites.length === 1 && sites[0].callFrame.url.startsWith('node:')) return { sites: [], nextText: '' };
  const text = (await source)?.scriptSource;
  return { sites, nextText: text && location ? textFrom(text, location, scripts) : '' };
}

function siteOf(
  { functionName, location, functionLocation = location }: Debugger.CallFrame,
  scripts: Scripts,
): CallSite {
  const { scriptId, lineNumber, columnNumber = 0 } = location;
  const script = scripts.get(scriptId);
  return {
    callFrame: {
      functionName,
      url: script ? script.url || '<eval>' : UNLISTED_URL,
      lineNumber: functionLocation.lineNumber,
      columnNumber: functionLocation.columnNumber ?? 0,
    },
    lineNumber,
    columnNumber,
    sourceMapUrl: script?.sourceMapURL || undefined,
  };
}

function textFrom(
  source: string,
  { scriptId, lineNumber, columnNumber = 0 }: Debugger.Location,
  scripts: Scripts,
): string {
  const { startLine = 0, startColumn = 0 } = scripts.get(scriptId) ?? {};
  const index = lineNumber - startLine;
  return source.split(LINE_END, index + 1)[index]?.slice(columnNumber - (index === 0 ? startColumn : 0)) ?? '';
}
