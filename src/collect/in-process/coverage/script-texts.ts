import type { Debugger, InspectorNotification } from 'node:inspector';
import type { ScriptText } from '../../v8/counted-functions.js';
import { postSync } from '../../v8/post-sync.js';
import { ownSession } from './session.js';

type Parsed = Debugger.ScriptParsedEventDataType;

/** The texts that V8 ran, which a loader may have made in memory. Only the debugger has them. */
export class ScriptTexts {
  #parsed: Map<string, Parsed> | undefined;

  of(scriptId: string): ScriptText | undefined {
    const parsed = (this.#parsed ?? this.#open()).get(scriptId);
    if (!parsed) return undefined;
    const answer = postSync<Debugger.GetScriptSourceReturnType>(ownSession(), 'Debugger.getScriptSource', { scriptId });
    return { text: answer.scriptSource, startLine: parsed.startLine, startColumn: parsed.startColumn };
  }

  /** Leaving the debugger drops all block coverage, so this must wait until the counting is over. */
  close(): void {
    if (!this.#parsed) return;
    this.#parsed = undefined;
    ownSession().off('Debugger.scriptParsed', this.#onParsed);
    postSync(ownSession(), 'Debugger.disable');
  }

  #open(): Map<string, Parsed> {
    this.#parsed = new Map();
    ownSession().on('Debugger.scriptParsed', this.#onParsed);
    postSync(ownSession(), 'Debugger.enable');
    postSync(ownSession(), 'Debugger.setSkipAllPauses', { skip: true });
    return this.#parsed;
  }

  readonly #onParsed = ({ params }: InspectorNotification<Parsed>): void => {
    this.#parsed?.set(params.scriptId, params);
  };
}
