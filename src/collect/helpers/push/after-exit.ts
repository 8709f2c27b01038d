import { spawn } from 'node:child_process';
import { codeOf } from '../../../model/errors.js';
import { OWN_FILES } from '../../core/own-files.js';
import { warnOnce } from '../../core/warn.js';

/** What the sender needs. Not NODE_OPTIONS, which would load the program's preloads, ours among them. */
const PASSED_ON = /^(CALLTIME_PUSH_\w+|npm_package_name|NODE_EXTRA_CA_CERTS|SSL_CERT_\w+|LD_LIBRARY_PATH|SystemRoot)$/i;

/** Leaves the journals of a process's last window to a process of their own, so that its exit waits for no server. */
export function pushAfterExit(paths: readonly string[], env: NodeJS.ProcessEnv = process.env): void {
  if (!env.CALLTIME_PUSH_URL || paths.length === 0) return;
  const warn = (error: unknown): void =>
    warnOnce(`the last window was not pushed (${codeOf(error)}); it is still on disk`, 'push');
  try {
    spawn(process.execPath, [OWN_FILES.sender, ...paths], {
      env: Object.fromEntries(Object.entries(env).filter(([name]) => PASSED_ON.test(name))),
      // Whoever reads the program's output waits until every writer has closed it.
      stdio: 'ignore',
      detached: true,
      windowsHide: true,
    })
      .on('error', warn)
      .unref();
  } catch (error) {
    warn(error);
  }
}
