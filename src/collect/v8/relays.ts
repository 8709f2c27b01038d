import type { CallFrame } from '../../formats/v8/profile.js';
import { isOwnUrl, isRelayUrl } from '../core/own-files.js';

/**
 * Whether a frame is one of ours that passes a call of the program's on to Node, so that the work under it is the
 * program's. Outside `patch.ts` such a function's name begins with `relay`, unless it must have that of Node's.
 */
export function isRelay({ url, functionName }: CallFrame): boolean {
  return isRelayUrl(url) || ((functionName.startsWith('relay') || functionName === '_compile') && isOwnUrl(url));
}
