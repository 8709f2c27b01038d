import { codeOf, messageOf } from '../../../model/errors.js';
import { OWN_FILES } from '../../core/own-files.js';
import { warnOnce } from '../../core/warn.js';
import { isPlainNode } from './executable.js';
import { pushOnce } from './push-once.js';

/** What the sender needs. Not NODE_OPTIONS, which would load the program's preloads, ours among them. */
const PASSED_ON = /^(CALLTIME_PUSH_\w+|npm_package_name|NODE_EXTRA_CA_CERTS|SSL_CERT_\w+|LD_LIBRARY_PATH|SystemRoot)$/i;
/** How long the exit of a packaged app may wait for the server. */
const PACKAGED_LIMIT_MS = 1000;

/**
 * Leaves the journals of a process's last window to a process of their own, so that its exit waits for no server.
 * A packaged app has no Node to start, so there this thread tries once, and the promise resolves when it is done.
 * It never rejects.
 */
export async function pushAfterExit(paths: readonly string[], env: NodeJS.ProcessEnv = process.env): Promise<void> {
  if (!env.CALLTIME_PUSH_URL || paths.length === 0) return;
  try {
    if (isPlainNode()) return startSender(paths, env);
    const cause = await pushOnce(paths, env, PACKAGED_LIMIT_MS);
    if (cause) warn(cause);
  } catch (error) {
    warnOf(error);
  }
}

function startSender(paths: readonly string[], env: NodeJS.ProcessEnv): void {
  const { spawn } = process.getBuiltinModule('node:child_process');
  spawn(process.execPath, [OWN_FILES.sender, ...paths], {
    env: Object.fromEntries(Object.entries(env).filter(([name]) => PASSED_ON.test(name))),
    // Whoever reads the program's output waits until every writer has closed it.
    stdio: 'ignore',
    detached: true,
    windowsHide: true,
  })
    .on('error', warnOf)
    .unref();
}

function warnOf(error: unknown): void {
  warn(codeOf(error) ?? messageOf(error));
}

function warn(cause: string): void {
  warnOnce(`the last window was not pushed (${cause}); it is still on disk`, 'push');
}
