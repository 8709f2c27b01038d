/** An address that a process listens on, or would. IPv6 hosts have no brackets. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What a process's flags say about its inspector. The program may have changed it since. */
export interface InspectorFlags {
  readonly address: Address;
  /** `--inspect-publish-uid` keeps the inspector from telling its URL over HTTP. */
  readonly hidesUrl: boolean;
  /** A flag that gives SIGUSR1 another job. */
  readonly signalFlag?: string;
  readonly hasPermissionModel: boolean;
}

const DEFAULT_ADDRESS: Address = { host: '127.0.0.1', port: 9229 };
const ADDRESS_FLAG = /^--(inspect(-brk|-wait|-port)?|debug-port)$/;
const TAKES_NEXT_WORD = /^--((inspect|debug)-port|inspect-publish-uid|(report|heapsnapshot)-signal)$/;

/** `words` are those of NODE_OPTIONS, then those of the command line. The last flag of a kind wins. */
export function inspectorFlags(words: readonly string[]): InspectorFlags {
  let flags: InspectorFlags = { address: DEFAULT_ADDRESS, hidesUrl: false, hasPermissionModel: false };
  for (const [index, word] of words.entries()) {
    const [, spelled = '', given] = /^(--[^=]+)(?:=(.*))?$/.exec(word) ?? [];
    const name = spelled.replaceAll('_', '-');
    const value = given ?? (TAKES_NEXT_WORD.test(name) ? words[index + 1] : undefined);
    if (/^--(experimental-)?permission$/.test(name)) flags = { ...flags, hasPermissionModel: true };
    if (!value) continue;
    if (ADDRESS_FLAG.test(name)) flags = { ...flags, address: { ...flags.address, ...parseAddress(value) } };
    if (name === '--inspect-publish-uid') flags = { ...flags, hidesUrl: !value.includes('http') };
    if (name.endsWith('-signal') && value === 'SIGUSR1') flags = { ...flags, signalFlag: name };
  }
  return flags;
}

/** Takes `9230`, `0.0.0.0`, `localhost:9230` and `[::1]:9230`. */
export function parseAddress(text: string): Partial<Address> {
  if (/^\d+$/.test(text)) return { port: Number(text) };
  const [, host, port] = /^\[?(.*?)\]?(?::(\d+))?$/s.exec(text) as RegExpExecArray;
  return { ...(host && { host }), ...(port && { port: Number(port) }) };
}

export function isLoopback(host: string): boolean {
  return /^((::ffff:)?127\.\d+\.\d+\.\d+|::1|localhost)$/.test(host);
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
