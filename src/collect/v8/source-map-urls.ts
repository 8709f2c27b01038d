import type { Debugger } from 'node:inspector';
import { ignoreClosed, type Session } from './session.js';

/**
 * The `sourceMappingURL` of each script of a thread, by the script's URL. This reaches the maps that a loader such as
 * tsx keeps in memory, also while the thread is stuck in a loop, and runs no JavaScript there.
 *
 * It turns the debugger on for a moment. That takes as long as hashing every script, and leaving the debugger drops the
 * thread's block coverage, so it is a last resort.
 */
export async function listSourceMapUrls(session: Session): Promise<Map<string, string>> {
  const urls = new Map<string, string>();
  const stopListening = session.on(
    'Debugger.scriptParsed',
    ({ url, sourceMapURL }: Debugger.ScriptParsedEventDataType) => {
      if (url && sourceMapURL) urls.set(url, sourceMapURL);
    },
  );
  // Sent together, so that no `debugger` statement can hold the thread in between.
  await Promise.all([session.send('Debugger.enable'), session.send('Debugger.disable')])
    .catch(ignoreClosed)
    .finally(stopListening);
  return urls;
}
