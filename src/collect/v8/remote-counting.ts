import type { Debugger, Profiler } from 'node:inspector';
import { type CountedFunction, countedFunctions, type ScriptText, scriptsToPlace } from './counted-functions.js';
import type { Session } from './session.js';

/** V8's counting of calls on another thread, which must wait while it starts. */
export class RemoteCounting {
  readonly #session: Session;
  readonly #scripts = new Map<string, Pick<ScriptText, 'startLine' | 'startColumn'>>();

  constructor(session: Session) {
    this.#session = session;
    session.on('Debugger.scriptParsed', ({ scriptId, startLine, startColumn }: Debugger.ScriptParsedEventDataType) =>
      this.#scripts.set(scriptId, { startLine, startColumn }),
    );
  }

  async start(isDetailed: boolean): Promise<void> {
    await Promise.all([
      // Only the debugger has the texts that V8 ran, which a loader may have made in memory.
      this.#session.send('Debugger.enable'),
      this.#session.send('Debugger.setSkipAllPauses', { skip: true }),
      this.#session.send('Profiler.enable'),
      this.#session.send('Profiler.startPreciseCoverage', { callCount: true, detailed: isDetailed }),
    ]);
  }

  /** The counts since the last call. */
  async take(): Promise<CountedFunction[]> {
    const session = this.#session;
    const { result } = await session.send<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage');
    const texts = new Map<string, ScriptText>();
    for (const scriptId of scriptsToPlace(result)) {
      const start = this.#scripts.get(scriptId);
      if (!start) continue;
      const answer = await session.send<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
      texts.set(scriptId, { ...start, text: answer.scriptSource });
    }
    return countedFunctions(result, (scriptId) => texts.get(scriptId));
  }
}
