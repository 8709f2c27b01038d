import { type Address, parseAddress } from './node-flags.js';
import type { System } from './system.js';
import { checkHasEnded, isNodeExecutable, linesOf, parentsIn } from './tools.js';

const POWERSHELL = 'powershell.exe';

/** Windows has no SIGUSR1. Node opens another's inspector through a remote thread, which cannot harm it. */
export const windows: System = {
  inspect(pid) {
    const [name, commandLine = ''] = askAboutProcesses(`-Filter 'ProcessId=${pid}'`, '$_.Name; $_.CommandLine');
    if (!name) return checkHasEnded(POWERSHELL, pid);
    const words = commandLine.replaceAll('"', '').split(' ');
    return { name, isNode: isNodeExecutable(name), words, signal: 'unknown', ownPid: pid };
  },
  parents: () => parentsIn(askAboutProcesses('', "'{0} {1}' -f $_.ProcessId, $_.ParentProcessId")),
  listenersOf: (pid) => listeners().filter((listener) => listener.pid === pid),
  isTaken: (port) => listeners().some((listener) => listener.port === port),
  requestInspector: (pid) => (process as unknown as { _debugProcess(pid: number): void })._debugProcess(pid),
  handledSignals: () => undefined,
};

function askAboutProcesses(filter: string, print: string): string[] {
  const script = `Get-CimInstance Win32_Process ${filter} | ForEach-Object { ${print} }`;
  return linesOf(POWERSHELL, '-NoProfile', '-NonInteractive', '-Command', script);
}

/** The name of the state is translated, so a listener is told by having no peer. */
function listeners(): (Address & { readonly pid: number })[] {
  return linesOf('netstat', '-ano').flatMap((line) => {
    const [protocol, local, peer, ...rest] = line.split(/\s+/);
    const listens = protocol === 'TCP' && peer?.endsWith(':0');
    return listens ? [{ ...(parseAddress(local) as Address), pid: Number(rest.at(-1)) }] : [];
  });
}
