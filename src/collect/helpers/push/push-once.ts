import { readPaths } from '../../../formats/read.js';
import { post } from './post.js';
import { readPushSettings } from './push-settings.js';
import { uploadsOf } from './uploads.js';

/** Posts a window's journals with no retry, and gives up after `limitMs` in all. Gives the cause if it fails. */
export async function pushOnce(
  paths: readonly string[],
  env: NodeJS.ProcessEnv,
  limitMs: number,
): Promise<string | undefined> {
  const deadlineMs = performance.now() + limitMs;
  const settings = readPushSettings(env);
  if (!settings) return undefined;
  for (const upload of uploadsOf(readPaths(paths))) {
    const timeoutMs = Math.min(settings.timeoutMs, deadlineMs - performance.now());
    if (timeoutMs <= 0) return 'no time was left';
    const failure = await post({ ...settings, timeoutMs }, upload);
    if (failure) return failure.cause;
  }
  return undefined;
}
