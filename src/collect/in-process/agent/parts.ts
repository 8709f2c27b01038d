import type { Recording } from '../../../model/recording.js';
import type { Message } from '../../protocol/messages.js';
import type { SymbolResolver } from '../../symbols/resolver.js';

export type Part = Extract<Message, { kind: 'part' }>;

/** Of a file that holds a part whose functions are still to be named. */
export const UNNAMED_ENDING = '.unnamed';

export function recordingOfPart({ thread, measured }: Part, resolver?: SymbolResolver): Recording {
  if ('recording' in measured) return measured.recording;
  const { recordingOfReading }: typeof import('../../v8/symbolize.js') = require('../../v8/symbolize.js');
  return recordingOfReading(measured.reading, thread, resolver);
}
